/** The size of the app before compression. The build writes it. */
export const WASM_BYTES: number;
