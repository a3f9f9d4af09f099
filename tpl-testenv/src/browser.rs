//! Headless Chromium, driven through `chromedriver` on the loopback address.

use std::fs;
use std::process::{Command, Stdio};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::Agent;

use crate::{Daemon, free_port, wait_until};

/// No name resolves, so neither a page nor the browser itself can reach past this machine.
const FLAGS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];
/// WebDriver's name for the id of an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// One browser window, closed when this is dropped.
#[derive(Debug)]
pub struct Browser {
    agent: Agent,
    session: String,
    _driver: Daemon,
    _profile: TempDir,
}

impl Browser {
    /// Starts a browser with an empty profile.
    #[must_use]
    pub fn start() -> Self {
        let (port, profile) = (free_port(), TempDir::new().expect("a temporary folder"));
        let driver = Daemon::start(
            Command::new("chromedriver").arg(format!("--port={port}")).stdout(Stdio::null()),
        );
        let agent: Agent =
            Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        let url = format!("http://127.0.0.1:{port}");
        wait_until("chromedriver answers", || agent.get(format!("{url}/status")).call().is_ok());

        let mut flags: Vec<String> = FLAGS.map(str::to_owned).into();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        #[cfg(unix)]
        if fs::metadata(profile.path())
            .is_ok_and(|found| std::os::unix::fs::MetadataExt::uid(&found) == 0)
        {
            // Chromium does not start as root otherwise.
            flags.push("--no-sandbox".to_owned());
        }
        let wanted = json!({ "goog:chromeOptions": { "args": flags }, "goog:loggingPrefs": { "browser": "WARNING" } });
        let mut browser =
            Self { agent, session: format!("{url}/session"), _driver: driver, _profile: profile };
        let session = browser.post("", &json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session +=
            &format!("/{}", session["sessionId"].as_str().expect("a session has an id"));
        browser
    }

    /// Loads `url`.
    pub fn open(&self, url: &str) {
        self.post("/url", &json!({ "url": url }));
    }

    /// Clicks the link or button that reads `text`, and waits for the next page.
    #[track_caller]
    pub fn click(&self, text: &str) {
        let element = self.find("xpath", &format!("(//a|//button)[normalize-space()='{text}']"));
        self.evaluate("window.isOld = true");
        self.post(&format!("{element}/click"), &json!({}));
        wait_until("the next page has loaded", || {
            self.evaluate("!window.isOld && document.readyState == 'complete'") == true
        });
    }

    /// Types into the field that the CSS `selector` finds.
    pub fn type_into(&self, selector: &str, text: &str) {
        self.post(
            &format!("{}/value", self.find("css selector", selector)),
            &json!({ "text": text }),
        );
    }

    /// The value of a JavaScript `expression` on the page.
    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// The page's text as it is shown.
    #[must_use]
    pub fn text(&self) -> String {
        self.evaluate("document.body.innerText").as_str().unwrap_or_default().to_owned()
    }

    /// What the console has said since the last call: failed requests, and all that a policy blocked.
    #[must_use]
    pub fn complaints(&self) -> Value {
        self.post("/se/log", &json!({ "type": "browser" }))
    }

    /// Makes the page `width` by `height` CSS pixels, which may be less than a window can be.
    pub fn resize(&self, width: u32, height: u32) {
        let size =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.devtools("Emulation.setDeviceMetricsOverride", &size);
    }

    /// What is shown, as a PNG file's content.
    #[must_use]
    pub fn screenshot(&self) -> Vec<u8> {
        let shot = self.devtools("Page.captureScreenshot", &json!({}));
        BASE64_STANDARD
            .decode(shot["data"].as_str().unwrap_or_default())
            .expect("a screenshot is Base64")
    }

    /// Sends `command` of the DevTools protocol, and returns its result.
    pub fn devtools(&self, command: &str, parameters: &Value) -> Value {
        self.post("/goog/cdp/execute", &json!({ "cmd": command, "params": parameters }))
    }

    /// Runs `script` in each page that is loaded from now on, before the page's own.
    pub fn on_each_page(&self, script: &str) {
        self.devtools("Page.addScriptToEvaluateOnNewDocument", &json!({ "source": script }));
    }

    /// Waits until the element that the CSS `selector` finds has a `data-verdict`, and returns that.
    #[track_caller]
    pub fn verdict_of(&self, selector: &str) -> String {
        let mut verdict = Value::Null;
        wait_until("the page has a verdict", || {
            verdict =
                self.evaluate(&format!("document.querySelector({selector:?}).dataset.verdict"));
            verdict.is_string()
        });
        verdict.as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    fn find(&self, using: &str, value: &str) -> String {
        let found = self.post("/element", &json!({ "using": using, "value": value }));
        format!("/element/{}", found[ELEMENT].as_str().expect("an element has an id"))
    }

    #[track_caller]
    fn post(&self, path: &str, body: &Value) -> Value {
        let mut response = self
            .agent
            .post(format!("{}{path}", self.session))
            .send(body.to_string())
            .expect("chromedriver answers");
        let text = response.body_mut().read_to_string().expect("chromedriver answers in full");
        assert!(response.status().is_success(), "{path} {body}: {text}");
        serde_json::from_str::<Value>(&text).expect("chromedriver answers in JSON")["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Killing the driver alone would leave the browser running.
        let _ = self.agent.delete(&self.session).call();
    }
}
