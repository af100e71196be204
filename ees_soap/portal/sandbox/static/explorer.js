// Starts Swagger UI on an API's published document, with the sandbox's key and examples filled in.
"use strict";

const place = document.getElementById("explorer");
const setup = JSON.parse(place.dataset.setup);

function addExamples(spec) {
  for (const [path, operations] of Object.entries(spec.paths)) {
    for (const [verb, operation] of Object.entries(operations)) {
      const example = setup.examples[`${verb.toUpperCase()} ${path}`];
      if (!example) continue;
      for (const parameter of operation.parameters ?? []) {
        if (parameter.name in example.parameters) parameter.example = example.parameters[parameter.name];
      }
      if (example.body !== null) operation.requestBody.content["application/json"].example = example.body;
    }
  }
}

// After a call makes a switch or a case, fill its id into the operations on it.
function passOnId(ui, spec, answer) {
  if (!answer.ok || answer.body?.id === undefined) return;
  const below = `${answer.url.split("?")[0].slice(spec.servers[0].url.length)}/{id}`;
  for (const path of Object.keys(spec.paths).filter((each) => each.startsWith(below))) {
    for (const verb of Object.keys(spec.paths[path])) {
      const parameters = ui.specSelectors.specJson().getIn(["paths", path, verb, "parameters"]);
      const id = parameters.find((each) => each.get("name") === "id");
      ui.specActions.changeParamByIdentity([path, verb], id, String(answer.body.id));
    }
  }
}

async function start() {
  const response = await fetch(setup.document);
  if (!response.ok) throw new Error(`the sandbox answered ${response.status}`);
  const spec = await response.json();
  addExamples(spec);
  const ui = SwaggerUIBundle({
    domNode: place,
    spec,
    // The badge would send the document's address to swagger.io, and `?url=` would load any other.
    validatorUrl: null,
    queryConfigEnabled: false,
    docExpansion: "none",
    defaultModelsExpandDepth: -1,
    displayRequestDuration: true,
    responseInterceptor(answer) {
      passOnId(ui, spec, answer);
      return answer;
    },
  });
  // Operations with no tag are shown, and the gas API's long procedures stay folded.
  ui.layoutActions.show(["operations-tag", "default"], true);
  const [scheme] = Object.keys(spec.components.securitySchemes ?? {});
  if (scheme) ui.preauthorizeApiKey(scheme, setup.key);
}

start().catch((error) => {
  place.textContent = `The explorer could not load this API's OpenAPI document: ${error.message}.`;
});
