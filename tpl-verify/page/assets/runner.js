// Loads files, runs the module in a worker, and keeps what it asks to have remembered.

const setup = JSON.parse(byId("setup").textContent);
const MEMORY_PREFIX = "tpl-ledger/";

// The page's policy lets only this make a script's address, and it is given only the page's own worker.
const workerPolicy = globalThis.trustedTypes?.createPolicy("worker", { createScriptURL: (address) => address });

// `what` names the file in an error.
async function download(what, address, cache) {
  if (location.protocol === "file:" && !address.startsWith("data:")) {
    throw new Error("a browser does not let a page on a disk read the files beside it. Put this folder on a web server, or open the offline.html that tpl publish --offline writes");
  }
  const response = await fetch(address, { cache }).catch(() => {
    throw new Error(`${what} could not be loaded: the server did not answer`);
  });
  if (!response.ok) throw new Error(`${what} could not be loaded: the server answered ${response.status}${response.status === 404 ? ", so the file is missing" : ""}`);
  return response.blob().catch(() => {
    throw new Error(`${what} was cut short on its way here. Load the page again`);
  });
}

function loadModule(module) {
  module.loading ??= download("the verifier", module.address, "default").catch((error) => {
    module.loading = null;
    throw error;
  });
  return module.loading;
}

// The module's answer to `job`. The smallest module runs first, and says if the files need the next.
async function runModules(job, signal, onProgress) {
  for (const module of setup.modules) {
    const content = await loadModule(module);
    signal.throwIfAborted();
    const answer = await runWorker(module.loader, { ...job, module: content, memories: memories() }, signal, onProgress);
    if (!answer.needs_full_module) return answer;
  }
  throw new Error("no module of this page can check the view");
}

function runWorker(loader, job, signal, onProgress) {
  const address = URL.createObjectURL(new Blob([loader, "\n", setup.worker], { type: "text/javascript" }));
  const worker = new Worker(workerPolicy?.createScriptURL(address) ?? address);
  const answer = new Promise((resolve, reject) => {
    signal.onabort = () => reject(signal.reason);
    worker.onerror = () => reject(new Error("this browser could not start the verifier"));
    worker.onmessage = ({ data }) => (data.answer ? resolve(data.answer) : onProgress(data.progress));
    worker.postMessage(job);
  });
  return answer.finally(() => {
    worker.terminate();
    URL.revokeObjectURL(address);
  });
}

// Where storage is turned off nothing is recalled, and `remember` tells the reader so.
function memories() {
  try {
    const kept = Object.entries(localStorage).filter(([key]) => key.startsWith(MEMORY_PREFIX));
    return new Map(kept.map(([key, memory]) => [key.slice(MEMORY_PREFIX.length), memory]));
  } catch {
    return new Map();
  }
}

function remember(ledger, memory) {
  try {
    localStorage.setItem(MEMORY_PREFIX + ledger, memory);
    return true;
  } catch {
    return false;
  }
}

