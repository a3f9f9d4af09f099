//! One libFuzzer binary for every target in `tpl-node/src/fuzz`. `fuzz/run` builds and starts it.
#![no_main]

mod mutate;

use std::env;
use std::path::Path;
use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use tpl_node::fuzz::{Scene, TARGETS, Target};

static CHOSEN: LazyLock<(Scene, Target)> = LazyLock::new(|| {
    let [folder, name] = ["TPL_FUZZ_DIR", "TPL_FUZZ_TARGET"].map(|key| env::var(key).expect(key));
    let (_, target) = TARGETS.iter().find(|(known, _)| *known == name).expect("no such target");
    (Scene::open(&Path::new(&folder).join("scene")).expect("the scene is unusable"), *target)
});

fuzz_target!(
    init: {
        // libFuzzer's hook would abort on a panic that the product catches, as it does around Plonky3.
        drop(std::panic::take_hook());
        LazyLock::force(&CHOSEN);
    },
    |input: &[u8]| {
        let (scene, target) = &*CHOSEN;
        let _accepted = target(scene, input);
    }
);

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate::mutate(data, size, max_size, seed)
});
