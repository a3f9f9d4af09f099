//! Clients rely on the routes and parameters of the first release, so each must stay. More may come.

use std::process::Stdio;

use tpl_testenv::{Daemon, free_port};

use crate::company::{empty, token};
use crate::server::{BRISK, Client, Server};

#[test]
fn every_route_and_parameter_of_version_1_is_still_there() {
    let tpl = empty("");
    let server = Server::start(&tpl, BRISK);
    // The router and this document are made from one table.
    let document = server.get(&token(&tpl, "admin"), "/v1/openapi.json").json();
    let address = format!("127.0.0.1:{}", free_port());
    let mut serve = tpl.command(&["provider", "serve", "--listen", &address, "--dir", "."]);
    let _provider = Daemon::listening(serve.stderr(Stdio::null()), &address);
    let provider = Client { url: format!("http://{address}"), agent: server.agent.clone() };

    for line in include_str!("../frozen/v1/routes.txt").lines() {
        match &line.split(' ').collect::<Vec<&str>>()[..] {
            ["service", method, path, parameters @ ..] => {
                let operation = &document["paths"][path][method.to_lowercase()];
                assert!(operation.is_object(), "{line}");
                let known = || operation["parameters"].as_array().into_iter().flatten();
                for parameter in parameters {
                    assert!(
                        known().any(|known| known["name"] == *parameter),
                        "{line} has lost {parameter}"
                    );
                }
            }
            ["provider", method, path] => {
                let path = path.replace("{ledger}", &"00".repeat(32));
                let status = provider.try_as("", method, &path, "").unwrap().status;
                assert!([200, 401].contains(&status), "{line}: {status}");
            }
            _ => panic!("{line} is no route"),
        }
    }
}
