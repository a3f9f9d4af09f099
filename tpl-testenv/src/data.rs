//! Public test data, which other projects made and which lives outside this repository.

use std::env;
use std::path::PathBuf;

/// The path of a file or folder below the folder that `TPL_TEST_DATA` names.
#[must_use]
pub fn test_data(relative: &str) -> PathBuf {
    let root = env::var_os("TPL_TEST_DATA")
        .expect("TPL_TEST_DATA must name the folder that holds vectors/ and imports/");
    let path = PathBuf::from(root).join(relative);
    assert!(path.exists(), "the test data {} is missing", path.display());
    path
}
