//! The rule of who may depend on whom: adapters know the core and no other crate of ours.

use serde_json::Value;

use crate::metadata::Metadata;

pub(crate) fn check() -> Result<(), String> {
    match Metadata::read()?.packages().iter().find_map(violation) {
        Some(message) => Err(message),
        None => Ok(()),
    }
}

fn violation(package: &Value) -> Option<String> {
    let name: &str = package["name"].as_str()?;
    package["dependencies"].as_array()?.iter().find_map(|dependency| {
        let target: &str = dependency["name"].as_str()?;
        let allowed: bool = !target.starts_with("tpl-")
            || dependency["kind"] == "dev"
            || target == "tpl-core"
            || (["tpl-node", "tpl-examples"].contains(&name) && target != "tpl-testenv");
        (!allowed).then(|| format!("{name} may not depend on {target}"))
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::violation;

    #[test]
    fn an_adapter_may_use_the_core_but_not_another_adapter() {
        let uses = |target: &str| json!({"name": "tpl-pot", "dependencies": [{"name": target}]});
        assert_eq!(violation(&uses("tpl-core")), None);
        assert_eq!(violation(&uses("tpl-policy")).unwrap(), "tpl-pot may not depend on tpl-policy");
    }
}
