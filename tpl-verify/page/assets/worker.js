// Runs the module once, off the page's thread. It follows the loader that `wasm-bindgen` has made.

const PROGRESS_INTERVAL_MS = 100;
const SERVER_TIMEOUT_MS = 60000;

const bytesOf = (blob) => new Uint8Array(new FileReaderSync().readAsArrayBuffer(blob));

// All that the module can reach. It is given the reader's files, and the servers that they have agreed to.
class Host {
  refused = new Set();
  panic = null;
  #job;
  #requests = 0;
  #toldAt = 0;

  constructor(job) {
    this.#job = job;
  }

  read(place) {
    const file = this.#job.places.get(place);
    if (file) return bytesOf(file);
    if (this.#job.servers.some((server) => place.startsWith(`${server}/`))) return this.#get(place);
    this.refused.add(place);
    throw "you have not given it to this page, or agreed to fetch it";
  }

  #get(address) {
    postMessage({ progress: { requests: ++this.#requests } });
    const request = new XMLHttpRequest();
    try {
      request.open("GET", address, false);
      request.responseType = "arraybuffer";
      request.timeout = SERVER_TIMEOUT_MS;
      request.send();
    } catch {
      throw "the server did not answer, or does not let web pages read it (it needs HTTPS and CORS)";
    }
    if (request.status === 200) return new Uint8Array(request.response);
    if (request.status === 404) return undefined;
    throw `the server answered with status ${request.status}`;
  }

  progress(share) {
    if (performance.now() - this.#toldAt < PROGRESS_INTERVAL_MS) return;
    this.#toldAt = performance.now();
    postMessage({ progress: { share } });
  }

  recall(ledger) {
    return this.#job.memories.get(ledger);
  }

  panicked(message) {
    this.panic = message;
  }
}

var host;

onmessage = async ({ data: job }) => {
  host = new Host(job);
  try {
    const unpacked = job.module.stream().pipeThrough(new DecompressionStream("gzip"));
    await wasm_bindgen({ module_or_path: await new Response(unpacked).arrayBuffer() });
  } catch {
    const error = "the verifier's own file is damaged or cut short, or this browser cannot run WebAssembly";
    return postMessage({ answer: { error } });
  }
  try {
    const files = [job.view, job.identity, job.proof].map(bytesOf);
    const answer = JSON.parse(wasm_bindgen.check(JSON.stringify(job.request), ...files));
    postMessage({ answer: { ...answer, refused: [...host.refused] } });
  } catch (cause) {
    const error = `a file could not be read, or is too large for this browser (${cause}). Use the command tpl verify`;
    postMessage({ answer: host.panic === null ? { error } : { panic: host.panic } });
  }
};
