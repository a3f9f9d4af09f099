//! `cargo xtask new-adapter`: starts a vendor's crate from a copy of an example.

use std::path::{self, Path};

use crate::metadata::Metadata;
use crate::{read, write};

const USAGE: &str =
    "usage: cargo xtask new-adapter NAME [--kind por|pot|anchor|policy] [--dir FOLDER]";

/// An example that a crate can start from.
struct Kind {
    name: &'static str,
    module: &'static str,
    adapter: &'static str,
    dependencies: &'static str,
}

const KINDS: [Kind; 4] = [
    Kind {
        name: "por",
        module: "reserves",
        adapter: "signed-balance",
        dependencies: include_str!("../templates/plugin.toml"),
    },
    Kind { name: "pot", module: "transit", adapter: "every-tenth", dependencies: "" },
    Kind {
        name: "anchor",
        module: "anchor",
        adapter: "noticeboard",
        dependencies: "tempfile = \"3\"\n",
    },
    Kind { name: "policy", module: "policy", adapter: "covenant", dependencies: "" },
];

pub(crate) fn task(arguments: &[&str]) -> Result<(), String> {
    let (name, kind, folder) = parse(arguments)?;
    let folder = path::absolute(folder).map_err(|error| format!("--dir: {error}"))?;
    if folder.exists() && !folder.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(format!(
            "{} exists and is not empty; name another with --dir",
            folder.display()
        ));
    }
    for (file, content) in files(&Metadata::read()?, name, kind)? {
        write(&folder.join(file), &content)?;
    }
    println!(
        "Made the {} adapter {name}, a copy of the example {}. Next:\n  cd {}\n  cargo test\n  \
         cargo run --example node -- adapters",
        kind.name,
        kind.adapter,
        folder.display()
    );
    Ok(())
}

fn parse<'a>(arguments: &[&'a str]) -> Result<(&'a str, &'static Kind, &'a Path), String> {
    let (mut name, mut kind, mut folder) = (None, "por", None);
    let mut arguments = arguments.iter().copied();
    while let Some(argument) = arguments.next() {
        match argument {
            "--kind" => kind = arguments.next().ok_or(USAGE)?,
            "--dir" => folder = Some(arguments.next().ok_or(USAGE)?),
            _ if name.is_none() && !argument.starts_with('-') => name = Some(argument),
            _ => return Err(USAGE.to_owned()),
        }
    }
    let name = name.ok_or(USAGE)?;
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
    if !(name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(is_plain)
        && name.len() <= 64)
    {
        return Err(format!("{name:?} is no name: use a-z, and then up to 63 of a-z, 0-9 and -"));
    }
    let kind = KINDS.iter().find(|known| known.name == kind).ok_or(USAGE)?;
    Ok((name, kind, Path::new(folder.unwrap_or(name))))
}

fn files(
    metadata: &Metadata,
    name: &str,
    kind: &Kind,
) -> Result<Vec<(&'static str, String)>, String> {
    let library = name.replace('-', "_");
    let example = |file: &str| {
        let text = read(&metadata.root().join("examples/src").join(file))?;
        let text = text.replace(&format!("tpl_examples::{}", kind.module), &library);
        Ok::<_, String>(renamed(&text.replace("tpl_examples", &library), kind.adapter, name))
    };
    let mut manifest = include_str!("../templates/adapter.toml")
        .replace("{name}", name)
        .replace("{dependencies}", kind.dependencies);
    for member in ["tpl-cli", "tpl-core", "tpl-http", "tpl-node", "tpl-pot", "tpl-treasury"] {
        manifest = manifest.replace(&format!("{{{member}}}"), &metadata.quoted_path(member)?);
    }
    let mut library_file = example(&format!("{}.rs", kind.module))?;
    if kind.name == "por" {
        library_file = library_file.replacen("\nuse ", "\nmod plugin;\n\nuse ", 1);
        manifest = manifest.replace(r#"["tlog"]"#, r#"["service", "tlog"]"#);
    }
    let mut files = vec![
        ("Cargo.toml", manifest),
        ("Cargo.lock", read(&metadata.root().join("Cargo.lock"))?),
        (".gitignore", "/target\n/treasury\n".to_owned()),
        ("rustfmt.toml", read(&metadata.root().join("rustfmt.toml"))?),
        ("src/lib.rs", library_file),
        ("examples/node.rs", example("bin/custom-node.rs")?),
    ];
    if kind.name == "por" {
        files
            .push(("src/plugin.rs", example("plugin.rs")?.replace("crate::reserves::", "crate::")));
        files.push(("examples/custodian.rs", example("bin/custodian.rs")?));
    }
    Ok(files)
}

/// `text` with `new` wherever `old` stands as an adapter's name, and not as a word of the code.
fn renamed(text: &str, old: &str, new: &str) -> String {
    let places = [("\"", "\""), ("\"", "/"), ("`", "`"), ("--adapter ", " "), ("--set ", ".")];
    places.iter().fold(text.to_owned(), |text, (before, after)| {
        text.replace(&format!("{before}{old}{after}"), &format!("{before}{new}{after}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_signs_under_tags_of_its_own_and_names_no_example() {
        let metadata = Metadata::read().unwrap();
        for kind in &KINDS {
            let files = files(&metadata, "acme-x", kind).unwrap();
            let code = || files.iter().filter(|(file, _)| file.ends_with(".rs"));
            let code: String = code().map(|(_, text)| text.as_str()).collect();
            assert!(code.contains("\"acme-x\",") && code.contains("use acme_x as _;"));
            assert!(
                !code.contains(&format!("\"{}", kind.adapter)) && !code.contains("tpl_examples")
            );
        }
    }

    #[test]
    fn a_slip_in_the_arguments_is_refused() {
        for line in ["", "Acme", "../x", "a b", "a --kind view", "a --dir", "a --force"] {
            assert!(parse(&line.split_whitespace().collect::<Vec<&str>>()).is_err(), "{line}");
        }
        let (name, kind, folder) = parse(&["--kind", "pot", "acme"]).unwrap();
        assert_eq!((name, kind.module, folder), ("acme", "transit", Path::new("acme")));
    }

    #[test]
    fn a_folder_that_holds_something_is_left_alone() {
        let error = task(&["acme", "--dir", env!("CARGO_MANIFEST_DIR")]).unwrap_err();
        assert!(error.contains("is not empty"), "{error}");
    }
}
