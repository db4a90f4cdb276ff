//! Bytes that JavaScript holds.

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = Uint8Array, typescript_type = "Uint8Array")]
    pub type Bytes;

    /// Copies straight to JavaScript, and so leaves no unwiped copy in this memory.
    #[wasm_bindgen(constructor, js_class = "Uint8Array")]
    pub fn new(bytes: &[u8]) -> Bytes;

    #[wasm_bindgen(method, js_class = "Uint8Array", js_name = valueOf)]
    pub fn to_vec(this: &Bytes) -> Vec<u8>;
}
