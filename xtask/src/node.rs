//! `cargo xtask node`: builds `tpl` with only the chosen features, and asks it what it has.

use std::collections::BTreeSet;
use std::env::consts::EXE_SUFFIX;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::metadata::{Metadata, items, texts};
use crate::{cargo, output, run};

/// The manifest of `tpl-node`.
pub(crate) struct Node<'a>(pub(crate) &'a Value);

pub(crate) fn task(arguments: &[&str]) -> Result<(), String> {
    let metadata = Metadata::read()?;
    let node = Node(metadata.package("tpl-node")?);
    let words = arguments.iter().flat_map(|argument| argument.split([',', ' ', '=']));
    let names = words.filter(|word| !["", "--with"].contains(word));
    let features = names.filter_map(|name| node.feature_for(name).transpose());
    let features: Vec<&str> = features.collect::<Result<_, _>>()?;
    node.build(&features, &metadata.target().join("node"), &[])
}

impl<'a> Node<'a> {
    pub(crate) fn features(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let names = self.0["features"].as_object().into_iter().flat_map(|table| table.keys());
        names.map(String::as_str).filter(|name| *name != "default")
    }

    /// What `feature` itself adds, each as `KIND NAME`.
    fn adds(&self, feature: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        texts(&self.0["metadata"]["adapters"][feature])
    }

    /// The feature that is called `name` or adds an adapter so called. None if every build has it.
    fn feature_for(&self, name: &str) -> Result<Option<&'a str>, String> {
        let has =
            |feature: &str| self.adds(feature).any(|each| each.ends_with(&format!(" {name}")));
        match self.features().find(|feature| *feature == name || has(feature)) {
            None if !has("always") => {
                let known = self.features().collect::<Vec<&str>>().join(", ");
                Err(format!("there is no feature or adapter {name:?}; the features are {known}"))
            }
            found => Ok(found),
        }
    }

    /// The adapters that a build with `features` must have.
    fn expected(&self, features: &[&'a str]) -> BTreeSet<String> {
        let mut due = [features, &["always"]].concat();
        let mut adapters = BTreeSet::new();
        while let Some(feature) = due.pop() {
            adapters.extend(self.adds(feature).map(str::to_owned));
            due.extend(texts(&self.0["features"][feature]));
        }
        adapters
    }

    /// Builds for release in `target`, with further `options` for Cargo. An adapter registers itself
    /// through the linker, so only the finished program can tell whether it is there.
    pub(crate) fn build(
        &self,
        features: &[&'a str],
        target: &Path,
        options: &[&str],
    ) -> Result<(), String> {
        run(cargo()
            .args(["build", "--release", "--locked", "--package", "tpl-node", "--bin", "tpl"])
            .args(["--no-default-features", "--features", &features.join(",")])
            .args(options)
            .arg("--target-dir")
            .arg(target))?;
        let binary = target.join(format!("release/tpl{EXE_SUFFIX}"));
        let listing = output(Command::new(&binary).args(["adapters", "--json"]))?;
        let listing: Value = serde_json::from_str(&listing).map_err(|error| error.to_string())?;
        let adapters = self.check(features, &listing)?;
        println!("{} has exactly these adapters:", binary.display());
        adapters.iter().for_each(|adapter| println!("  {adapter}"));
        Ok(())
    }

    fn check(&self, features: &[&'a str], listing: &Value) -> Result<BTreeSet<String>, String> {
        // Every build reads every file format.
        let listed = items(listing).iter().filter(|adapter| adapter["kind"] != "import");
        let spelled = |adapter: &Value| format!("{} {}", adapter["kind"], adapter["name"]);
        let found: BTreeSet<String> = listed.map(|each| spelled(each).replace('"', "")).collect();
        let expected = self.expected(features);
        if found != expected {
            let (missing, surplus) = (&expected - &found, &found - &expected);
            return Err(format!("the program lacks {missing:?}, and has {surplus:?} unasked"));
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn manifest() -> Value {
        json!({
            "features": {"default": ["a"], "a": ["dep:x", "b"], "b": [], "c": []},
            "metadata": {"adapters": {"always": ["pot p"], "a": ["por q"], "b": ["anchor r"]}},
        })
    }

    #[test]
    fn a_feature_is_chosen_by_its_name_or_an_adapters() {
        let manifest = manifest();
        let found = ["c", "r", "p"].map(|name| Node(&manifest).feature_for(name));
        assert_eq!(found, [Some("c"), Some("b"), None].map(Ok));
        assert!(Node(&manifest).feature_for("z").unwrap_err().ends_with("are a, b, c"));
    }

    #[test]
    fn a_listing_must_hold_what_the_features_imply_and_no_more() {
        let manifest = manifest();
        let listing = json!([
            {"kind": "pot", "name": "p"}, {"kind": "anchor", "name": "r"}, {"kind": "import", "name": "f"},
        ]);
        let check = |features: &[&'static str]| Node(&manifest).check(features, &listing);
        assert!(check(&["b", "c"]).is_ok());
        assert!(check(&["a"]).unwrap_err().contains(r#"lacks {"por q"}"#));
        assert!(check(&[]).unwrap_err().contains(r#"has {"anchor r"} unasked"#));
    }
}
