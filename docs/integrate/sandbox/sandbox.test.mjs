// A test that drives the sandbox from Node 18 or later. It needs no package.
import assert from "node:assert/strict";
import { beforeEach, describe, it } from "node:test";

// Node 18 may look for localhost only by IPv6, so this is an address.
const origin = process.env.SANDBOX_URL ?? "https://127.0.0.1:8443";
const mpan = "1599900000017";

async function control(method, path, body) {
  const response = await fetch(`${origin}/sandbox/v1${path}`, {
    method,
    headers: { Authorization: "Bearer sandbox-control", "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  const text = await response.text();
  assert.equal(response.status, 200, text);
  return JSON.parse(text);
}

// This stands for your own client. It tries once more after a 503.
async function lookUp(mpan) {
  const send = () =>
    fetch(`${origin}/WebServices/Service/ECOESAPI.svc/RESTful/JSON/GetTechnicalDetailsByMpan`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({
        Authentication: { Key: "sandbox-supplier" },
        ParameterSets: [{ Parameters: [{ Key: "MPAN", Value: mpan }] }],
      }),
    });
  let response = await send();
  if (response.status === 503) response = await send();
  const items = (await response.json()).Results[0].UtilityMatches[0].UtilityDetails;
  return Object.fromEntries(items.map(({ Key, Value }) => [Key, Value]));
}

describe("a lookup", () => {
  beforeEach(async () => {
    const { now } = await control("POST", "/reset");
    const today = now.slice(0, 10).replaceAll("-", "");
    await control("POST", "/points", [
      { mpan_core: mpan, supplier_mpid: "SUPB", green_deal_plans: [{ end_date: today }] },
    ]);
  });

  it("is tried again after a 503", async () => {
    await control("POST", "/faults", { kind: "unavailable", mpan });
    assert.equal((await lookUp(mpan)).supplier_mpid, "SUPB");
    const log = await control("GET", "/requests");
    assert.deepEqual(log.map((request) => request.status), [503, 200]);
  });

  it("shows a Green Deal until its last day has passed", async () => {
    assert.equal((await lookUp(mpan)).green_deal_in_effect, "1");
    await control("POST", "/clock", { days: 2 });
    assert.equal((await lookUp(mpan)).green_deal_in_effect, "0");
  });
});
