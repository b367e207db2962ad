/** Checks the browser, and downloads and compiles the app. */

import init from "./generated/farhand.js";
import type { Overlay } from "./overlay.js";
import { WASM_BYTES } from "./size.js";

function checkGraphics(): void {
  const context = document.createElement("canvas").getContext("webgl2");
  if (!context) throw new Error("Turn on hardware acceleration, or try a current Firefox, Chrome or Safari.");
  context.getExtension("WEBGL_lose_context")?.loseContext();
}

async function fetchCore(overlay: Overlay): Promise<ArrayBuffer> {
  const response = await fetch(new URL("generated/farhand_bg.wasm", import.meta.url));
  if (!response.ok || !response.body) throw new Error(`The host answered ${String(response.status)}.`);
  let received = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output): void {
      received += chunk.length;
      overlay.progress("Downloading", received / WASM_BYTES);
      output.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter)).arrayBuffer();
}

/** On a failure the overlay says which stage failed, and why. */
export async function loadCore(overlay: Overlay): Promise<void> {
  let failure = "This browser has no WebGL2";
  try {
    checkGraphics();
    failure = "The download failed";
    overlay.progress("Downloading", 0);
    const bytes = await fetchCore(overlay);
    failure = "The download is damaged, or this browser cannot run it";
    overlay.progress("Starting");
    await init({ module_or_path: bytes });
  } catch (error) {
    overlay.fail(failure, error instanceof Error ? error.message : String(error));
    throw error;
  }
}
