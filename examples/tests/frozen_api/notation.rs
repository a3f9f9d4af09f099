//! The macros in which the released items are listed. Each entry becomes code that uses its item.
//!
//! Generic parameters and bounds stand in square brackets, where a macro can pass them on unread.
//! `; ..` ends the fields of a type that has private ones or may gain more, and `; _` does so for
//! variants.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// The traits that the compiler gives to plain data.
pub(crate) trait AutoTraits: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + ?Sized> AutoTraits for T {}

/// Implements each trait with only the methods that 1.0.0 requires.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Minimal;

/// Implements each trait with all the methods that it has in 1.0.0.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Complete;

/// The type of a value. It is compared with another in a second statement, so nothing is coerced.
pub(crate) fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> {
    PhantomData
}

macro_rules! has_type {
    ($reference:expr, $type:ty) => {{
        let found = crate::notation::type_of($reference);
        let _: std::marker::PhantomData<$type> = found;
    }};
}

macro_rules! constants {
    ($($path:path: $type:ty;)*) => {$(
        const _: fn() = || has_type!(&const { $path }, $type);
    )*};
}

macro_rules! aliases {
    ($($(for [$($generics:tt)*])? type $alias:ty = $type:ty;)*) => {$(
        const _: () = {
            fn released<$($($generics)*)?>(alias: *mut $alias) -> *mut $type {
                alias
            }
        };
    )*};
}

/// Runs `$body` on a `$value` of the type, which is `$name` unless it has parameters.
macro_rules! with_value {
    ($value:ident: $name:ident { $($body:tt)* }) => {
        with_value!($value: $name [] $name { $($body)* });
    };
    ($value:ident: $name:ident [$($generics:tt)*] $type:ty { $($body:tt)* }) => {
        const _: () = {
            fn released<$($generics)*>($value: &$type) { $($body)* }
        };
    };
}

/// A pattern without `..` compiles only where the struct can also be built from those fields.
macro_rules! structs {
    ($(
        $name:ident $([$($generics:tt)*] as $full:ty)?
        { $($field:tt: $type:ty),* $(; $rest:tt)? }
    )*) => {$(
        with_value!(value: $name $([$($generics)*] $full)? {
            let $name { $($field: _,)* $($rest)? } = value;
            $(has_type!(&value.$field, $type);)*
        });
    )*};
}

macro_rules! enums {
    ($(
        $name:ident $([$($generics:tt)*] as $full:ty)?
        { $($variant:ident $({ $($field:tt: $type:ty),* $(; $rest:tt)? })?),* $(; $other:tt)? }
    )*) => {$(
        with_value!(value: $name $([$($generics)*] $full)? {
            match value {
                $($name::$variant $({ $($field: _,)* $($rest)? })? => {})*
                $($other => {})?
            }
            $($($(if let $name::$variant { $field: field, .. } = value {
                has_type!(field, $type);
            })*)?)*
        });
    )*};
}

/// Calls each function from one with the released signature.
macro_rules! functions {
    ($(
        $path:path = $($keyword:ident)+ $([$($generics:tt)*])?
        ($($argument:ident: $type:ty),*) $(-> $result:ty)?;
    )*) => {$(
        const _: () = {
            $($keyword)+ released<$($($generics)*)?>($($argument: $type),*) $(-> $result)? {
                $path($($argument),*)
            }
        };
    )*};
}

macro_rules! implements {
    ($($(for [$($generics:tt)*])? impl $type:ty: [$($bounds:tt)*];)*) => {$(
        const _: () = {
            fn released<$($($generics)*)?>(
                value: *const $type,
            ) -> *const (impl $($bounds)* + ?Sized) {
                value
            }
        };
    )*};
}

/// Each trait with its supertraits, its required methods, and after a `+` its provided ones.
macro_rules! traits {
    ($(
        $(for [$($generics:tt)*])? dyn $name:path $(: [$($supertraits:tt)*])?
        { $($required:tt)* } $(+ { $($provided:tt)* })?
    )*) => {$(
        impl<$($($generics)*)?> $name for crate::notation::Minimal {
            methods! { $($required)* }
        }
        impl<$($($generics)*)?> $name for crate::notation::Complete {
            methods! { $($required)* $($($provided)*)? }
        }
        implements! { $(for [$($generics)*])? impl dyn $name: [$name $(+ $($supertraits)*)?]; }
    )*};
}

macro_rules! methods {
    ($(fn $name:ident $([$($generics:tt)*])? ($($arguments:tt)*) $(-> $result:ty)?;)*) => {$(
        fn $name<$($($generics)*)?>($($arguments)*) $(-> $result)? {
            unreachable!("only the signature is checked")
        }
    )*};
}
