// Words the module's answer. Every figure and every caveat is the module's.

const MARKS = { verified: "✓", rejected: "✕", incomplete: "?" };

// What a check of each name is about, for a reader who is no cryptographer.
const SUBJECTS = {
  format: "The view's file is complete and well formed",
  identity: "The view belongs to this identity",
  checkpoints: "The treasury signed each period's close, in one unbroken chain",
  table: "The figures are those that were fixed at each close",
  receipts: "The listed transfers have signed receipts",
  replay: "The figures follow from the records",
  proof: "The figures add up from the booked transfers",
  reserves: "The evidence of reserves holds",
  anchor: "The closes are in the logs or blockchains that the identity lists, which may be the treasury's own",
  anchors: "The closes are in the logs or blockchains that the identity lists, which may be the treasury's own",
  cosignatures: "The cosigners' signatures are valid",
  cosigner: "The cosigners that the treasury named have signed, and may be the treasury itself",
  backing: "The amounts signed for fit the books",
  required: "The cosigners that you pinned have signed",
};
const subjectOf = (check) => SUBJECTS[check.name.split(" ")[0]] ?? sentence(check.label);

const badge = (outcome, text) => element(`p.badge.${outcome}`, Object.assign(element("span", MARKS[outcome]), { ariaHidden: "true" }), text);
const finding = (check) => element("p.cause", element("strong", sentence(check.label).slice(0, -1), ": "), check.detail);

function verifiedLead({ company, figures }) {
  const { through, amounts } = figures.periods.at(-1);
  const backers = figures.backers.map(({ role, name, key, is_pinned, amount: signed }) =>
    element(
      "li",
      amount(signed),
      role === "cosigner" ? ": signed for by an auditor or other cosigner" : ": signed for by a custodian",
      name && [" that the treasury calls ", quoted(name)],
      is_pinned ? ". You pinned its key, " : ". You have not pinned its key, ",
      element("span.code", key),
    ),
  );
  const proved = amounts?.proved && element("li", amount(amounts.proved), ": proved here, against your source for Bitcoin");
  return [
    badge("verified", "Verified: these are the books that the treasury signed"),
    element(
      "h1",
      element("span.who", "A treasury that calls itself ", quoted(company), amounts ? " booked " : " shows "),
      element("span.total", amounts ? amount(amounts.total) : "no total"),
      element("span.who", " for the end of ", day(through), amounts?.is_of_test_network && ". The coins that were checked are worthless test coins"),
    ),
    element("p.headline", figures.headline),
    figures.warnings.map((warning) => element("p.warning", element("strong", "Warning: "), warning)),
    amounts && split(amounts),
    amounts && roughly(amounts.encumbered) > 0 && element("p.note", "Encumbered coins are pledged, or otherwise not free to be used."),
    (proved || backers.length > 0) && element("ul.backers", proved, backers),
  ];
}

function rejectedLead({ checks, alarms }) {
  const failed = checks.filter(({ outcome }) => outcome === "rejected");
  const reasons = {
    format: "The file is damaged, was cut short, or is no view. Fetch it again.",
    identity: "It does not belong to this identity.",
    fork: "It contradicts a history that this browser has seen.",
  };
  const reason = reasons[failed[0]?.name ?? alarms[0].kind] ?? "It was changed after the treasury signed it, or does not hold up, or does not fit a key or a source that you gave.";
  return [badge("rejected", "Rejected"), element("h1", "Believe nothing in this view"), element("p.headline", reason, " No figure is shown."), failed.map(finding)];
}

function incompleteLead({ checks }, hasStep) {
  const open = checks.filter(({ outcome }) => outcome === "incomplete");
  const openSubjects = new Set(open.map(subjectOf));
  // With a check open, the backing was worked out from a part of the evidence.
  const passed = new Set(checks.filter(({ name }) => name !== "backing").map(subjectOf).filter((subject) => !openSubjects.has(subject)));
  return [
    badge("incomplete", "Incomplete"),
    element("h1", "Not everything could be checked yet"),
    element("p.headline", "Nothing was found wrong. No figure is shown until every check has passed."),
    passed.size > 0 && [element("h3", "Checked so far"), list([...passed])],
    element("h3", "Still to be checked"),
    list([...openSubjects]),
    hasStep ? folded("Why not", open.map(finding)) : open.map(finding),
  ];
}

function uncheckedLead(cause) {
  return [badge("incomplete", "Incomplete"), element("h1", "Nothing has been checked"), element("p.headline", sentence(cause))];
}

function abortedLead(panic) {
  const reason = element("p.headline", "It is so malformed that the verifier stopped. No figure is shown.");
  return [badge("rejected", "Rejected"), element("h1", "Believe nothing in this view"), reason, element("p.cause", panic)];
}

function findings({ outcome, figures, checks, rests_on }) {
  const words = { verified: "Passed", rejected: "Failed", incomplete: "Open" };
  const lines = checks.map((check) => element("li", badge(check.outcome, words[check.outcome]), finding(check)));
  const all = folded("Each check that your browser made", element("ul.checks", lines));
  if (outcome === "rejected") return all;
  return [
    figures && chart(figures.periods),
    element(
      "section",
      (figures || rests_on.length > 0) && element("h2", "What this rests on"),
      figures && element("p", "The view shows what the treasury's policy ", quoted(figures.policy), " allows. No ledger can show that there is no undeclared debt, or that the coins were not borrowed."),
      list([...(figures?.details ?? []), ...rests_on]),
      all,
    ),
  ];
}

function alarm({ kind, checkpoint, seen, found }) {
  const code = (digest) => element("span.code", digest);
  const [style, title, ...text] = {
    fork: ["alarm", "Fork: the treasury has signed two histories.", `Its checkpoint ${checkpoint} was `, code(seen), " when this browser saw it, and is now ", code(found), ". If you have both views, keep them: ", element("code", "tpl monitor"), " turns them into evidence."],
    rollback: ["alarm", "Rollback: this view goes back in time.", "This browser has seen the same policy's view through ", day(seen), ", and this one ends on ", day(found), ". Unless you chose an earlier view, newer periods are being kept from you."],
    older: ["notice", "This view is not the newest.", "It ends on ", day(found), ", and this browser has seen another policy's view through ", day(seen), "."],
    other_identity: ["notice", "The identity file has changed.", "Its anchors or its cosigners may differ, so compare it with the filing again. Its fingerprint was ", code(seen), "."],
    unreadable: ["notice", "This browser's memory of the ledger was damaged.", "The view was compared with no earlier one."],
  }[kind];
  return element(`p.${style}`, element("strong", `⚠ ${title} `), text);
}

function customerFinding(customer) {
  if (!customer) return [badge("incomplete", "Your balance was not checked"), element("p", "The view must be verified first.")];
  if (customer.error) {
    const title = customer.outcome === "rejected" ? "Your proof is rejected" : "Your balance was not checked";
    return [badge(customer.outcome, title), element("p", sentence(customer.error))];
  }
  const among = customer.liabilities && [", in liabilities of ", amount(customer.liabilities)];
  return [
    badge("verified", "Your balance is counted"),
    element("p.headline", "The treasury counted ", amount(customer.balance), " for ", quoted(customer.id), " at ", day(customer.time), among, "."),
    element("p", "That shows what it admits to owing you. What backs it is at the top of this page."),
    list(customer.rests_on),
  ];
}

