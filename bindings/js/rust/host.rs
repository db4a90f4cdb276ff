//! What the modules ask of JavaScript.

use std::num::NonZeroU32;

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = Object)]
    pub fn freeze(object: JsValue) -> JsValue;

    #[wasm_bindgen(js_namespace = Object, js_name = freeze)]
    pub fn frozen_array(items: Vec<JsValue>) -> JsValue;

    #[wasm_bindgen(js_namespace = Object, js_name = fromEntries)]
    pub fn from_entries(entries: Vec<JsValue>) -> JsValue;

    #[wasm_bindgen(catch, js_namespace = crypto, js_name = getRandomValues)]
    fn get_random_values(bytes: &mut [u8]) -> Result<(), JsValue>;
}

getrandom::register_custom_getrandom!(random);

fn random(bytes: &mut [u8]) -> Result<(), getrandom::Error> {
    const NO_WEB_CRYPTO: NonZeroU32 = NonZeroU32::new(getrandom::Error::CUSTOM_START).unwrap();
    // Web Crypto fills no more than this at once.
    bytes.chunks_mut(65_536).try_for_each(get_random_values).map_err(|_| NO_WEB_CRYPTO.into())
}

#[wasm_bindgen(start)]
fn start() {
    // Only the place: the message could hold a private value.
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        wasm_bindgen::throw_str(&format!("a panic at {place}"))
    }));
}
