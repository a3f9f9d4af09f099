// Gathers what the reader gives, has it checked, and shows the answer.

const isSite = byId("view-link") !== null;
const SIGSUM_HEAD = "/get-tree-head";
const PROOFS = "proofs";

// Only the reader fills in the pins and the servers. Neither the site nor its address can.
const given = { view: null, identity: null, headers: null, esplora: null, logs: [], proofs: new Map(), cosigners: [], custodians: [] };
let running = new AbortController();

function settings() {
  const all = [["bitcoin.esplora", given.esplora], ["bitcoin.headers", given.headers && `./${given.headers.name}`]];
  return all.filter(([, value]) => value);
}

function jobFor(customer) {
  const places = new Map([...given.proofs].map(([name, file]) => [`${PROOFS}/${name}`, file]));
  if (given.headers) places.set(`./${given.headers.name}`, given.headers);
  const { view, identity, cosigners, custodians } = given;
  const request = { now_s: Math.floor(Date.now() / 1000), settings: settings(), proofs_folder: PROOFS, cosigners, custodians, customer: customer?.account ?? null };
  return { request, view, identity, proof: customer?.proof ?? new Blob(), places, servers: [given.esplora, ...given.logs].filter(Boolean) };
}

async function loadSite() {
  const loading = ["view", "identity"].map((name) => given[name] ?? download(`the ${name}`, byId(`${name}-link`).href, "no-cache"));
  [given.view, given.identity] = await Promise.all([...loading, loadModule(setup.modules[0])]);
}

// Checks all again. A check that is still running is dropped, so that no answer outlives its inputs.
async function check(customer) {
  running.abort();
  const { signal } = (running = new AbortController());
  const [bar, note] = [element("progress"), element("p.note", "Loading the files.")];
  bar.ariaLabel = "Progress";
  note.ariaLive = "off";
  const progress = [element("p", "Checking in your browser…"), bar, note];
  fill(byId("customer"), customer && progress);
  delete byId("customer").dataset.verdict;
  if (!customer) showLead(null, [element("h1", "Nothing has been checked yet"), progress]);
  let answer;
  try {
    if (isSite) await loadSite();
    note.textContent = "A view with many records or a large proof can take minutes.";
    answer = await runModules(jobFor(customer), signal, ({ share, requests }) => {
      if (requests) note.textContent = `Request ${requests} to the servers that you agreed to.`;
      else bar.value = share;
    });
  } catch (error) {
    answer = { error: error.message };
  }
  if (signal.aborted) return;
  show(answer);
  if (customer) {
    fill(byId("customer"), customerFinding(answer.customer)).dataset.verdict = answer.customer?.outcome ?? "incomplete";
    byId("customer").focus();
  }
}

// Shows `lead`, and takes away all that an earlier answer put on the page.
function showLead(outcome, lead) {
  const verdict = fill(byId("verdict"), lead);
  if (outcome) verdict.dataset.verdict = outcome;
  else delete verdict.dataset.verdict;
  ["alarms", "findings"].forEach((id) => fill(byId(id)));
  ["steps", "about", "verdict-file", "command"].forEach((id) => (byId(id).hidden = true));
  byId("downloads").hidden = !isSite;
}

function show(answer) {
  if (answer.panic) return showLead("rejected", abortedLead(answer.panic));
  if (answer.error) return showLead("incomplete", uncheckedLead(answer.error));
  const steps = stepsLeft(answer);
  const leads = { verified: verifiedLead, rejected: rejectedLead, incomplete: incompleteLead };
  showLead(answer.outcome, leads[answer.outcome](answer, hasAny(steps) && settings().length === 0));
  showSteps(steps);
  fill(byId("alarms"), answer.alarms.map(alarm));
  if (answer.alarms.length > 0) byId("alarms").scrollIntoView({ block: "nearest" });
  fill(byId("findings"), findings(answer));
  showIdentity(answer);
  showDownloads(answer, steps);
}

function stepsLeft({ outcome, checks, refused }) {
  const isOfBitcoin = ({ name, label }) => label.startsWith("anchor bitcoin") || name.startsWith("reserves ");
  const wanted = outcome === "incomplete" ? refused : [];
  // A source that has led to a rejection may be a wrong one, so the reader can give another.
  const isWorthRetrying = outcome === "incomplete" || settings().length > 0;
  const needsBitcoin = isWorthRetrying && checks.some((check) => isOfBitcoin(check) && check.outcome !== "verified");
  return {
    needsBitcoin,
    logs: wanted.filter((place) => /^https?:\/\/[!-~]+$/.test(place) && place.endsWith(SIGSUM_HEAD)).map((place) => place.slice(0, -SIGSUM_HEAD.length)),
    proofs: wanted.filter((place) => place.startsWith(`${PROOFS}/`)).map((place) => place.slice(PROOFS.length + 1)),
  };
}

const hasAny = ({ needsBitcoin, logs, proofs }) => needsBitcoin || logs.length + proofs.length > 0;

function showSteps(steps) {
  const offer = (log) => [
    element("p", element("strong", "Let this page read a public log. "), "The treasury names the log at ", element("span.code", log), ". It will see your IP address."),
    button("Call this log and check", () => change({ logs: [...given.logs, log] })),
  ];
  byId("steps").hidden = !hasAny(steps);
  byId("bitcoin-step").hidden = !steps.needsBitcoin;
  fill(byId("log-step"), steps.logs.map(offer));
  byId("proofs-step").hidden = steps.proofs.length === 0;
  fill(byId("proof-names"), steps.proofs.map((name) => element("li", name)));
}

function showIdentity({ ledger, fingerprint, memory }) {
  byId("about").hidden = false;
  fill(byId("fingerprint"), fingerprint);
  fill(byId("ledger"), ledger);
  const limit = isSite ? " But the treasury's own page could erase that memory, so rely on it only in the stand-alone verifier." : "";
  const kept = `This browser remembers the checkpoints that it has seen of this ledger at this address, to raise an alarm at a fork or a rollback.${limit} Keep each view too: only the files are evidence.`;
  const lost = "This browser keeps nothing for this page, so it will not notice a fork or a rollback.";
  fill(byId("memory"), remember(ledger, memory) ? kept : lost);
}

function showDownloads({ verdict_file, alarms }, steps) {
  byId("downloads").hidden = false;
  // Neither the file nor the command knows what this browser has seen before.
  if (alarms.some(({ kind }) => kind === "fork")) return;
  const link = byId("verdict-file").firstChild;
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([verdict_file], { type: "application/json" }));
  byId("verdict-file").hidden = false;
  byId("command").hidden = steps.needsBitcoin || steps.proofs.length > 0;
  fill(byId("command").querySelector("pre"), command());
}

function command() {
  const word = (text) => (/^[\w./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const file = (name) => (isSite ? byId(`${name}-link`).download : given[name].name).replace(/^-/, "./-");
  const sets = [...settings(), ...given.custodians.map((key) => ["statement.key", key]), ...(given.proofs.size > 0 ? [["provisions.proofs", "."]] : [])];
  const options = [...given.cosigners.map((key) => ["--cosigner", key]), ...sets.map((pair) => ["--set", pair.join("=")])];
  return ["tpl", "verify", file("view"), "--identity", file("identity"), ...options.flat()].map(word).join(" ");
}

function change(changes) {
  Object.assign(given, changes);
  if (isSite || (given.view && given.identity)) check();
  else askForFiles();
  byId("verdict").focus();
}

function askForFiles() {
  running.abort();
  const missing = ["view", "identity"].filter((name) => !given[name]).map((name) => `the ${name}`);
  showLead(null, [element("h1", "Nothing has been checked yet"), element("p", `This page needs ${missing.join(" and ")}.`)]);
  fill(byId("customer"));
}

// Puts each dropped file into its field. An identity is small and names its format; all else is taken for a view.
async function drop(files) {
  const changes = {};
  for (const file of files) {
    const start = await file.slice(0, 65536).text();
    const name = start.includes('"tpl-identity/') ? "identity" : "view";
    const chosen = new DataTransfer();
    chosen.items.add(file);
    byId(name).files = chosen.files;
    changes[name] = file;
  }
  changeFiles(changes);
}

// Agreeing to call a log was for the identity that named it.
const changeFiles = (changes) => change(changes.identity ? { ...changes, logs: [] } : changes);

function onSubmit(id, act) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    act();
  };
}

const keysIn = (id) => byId(id).value.split(/[\s,]+/).filter(Boolean);
onSubmit("pins-form", () => change({ cosigners: keysIn("cosigners"), custodians: keysIn("custodians") }));
onSubmit("esplora-form", () => {
  byId("headers").value = "";
  change({ esplora: byId("esplora").value.trim().replace(/\/+$/, ""), headers: null });
});
onSubmit("customer-form", () => {
  if (!isSite && !(given.view && given.identity)) return change({});
  check({ proof: byId("proof").files[0], account: { id: byId("customer-id").value, balance_btc: byId("balance").value.trim() || null } });
});
byId("headers").onchange = ({ target }) => change({ headers: target.files[0] ?? null, esplora: null });
byId("proofs").onchange = ({ target }) => change({ proofs: new Map([...given.proofs, ...[...target.files].map((file) => [file.name, file])]) });

// Paper has no way to unfold anything.
onbeforeprint = () => document.querySelectorAll("#verdict details, #findings details").forEach((each) => (each.open = true));

document.querySelectorAll(".scripted").forEach((each) => (each.hidden = false));
if (isSite) {
  check();
} else {
  for (const name of ["view", "identity"]) byId(name).onchange = ({ target }) => changeFiles({ [name]: target.files[0] ?? null });
  ondragover = (event) => event.preventDefault();
  ondrop = (event) => {
    if (event.target.type === "file" || event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    drop([...event.dataTransfer.files]);
  };
  askForFiles();
}
