// Kotlin and Swift programs depend on class names and on the order of arguments, although HTTP requests do
// not.

/**
 * Changes `contract` so that a program written for the last released client still compiles and behaves the same.
 * `released` is the output of record-signatures.js. The released contract would not do, because that release's client
 * had itself kept the names and the order of earlier releases.
 */
export function keepSignatures(contract, released) {
  const { schemas } = contract.components;
  const named = ({ $ref }) => schemas[$ref.split('/').at(-1)];

  /**
   * If an operation now uses a different schema, keeps the released schema's name and adds the new fields to
   * it.
   */
  function keepName(now, was) {
    if (!now?.$ref || !was?.$ref || now.$ref === was.$ref || !named(was)?.properties) return;
    const { properties } = named(was);
    for (const [name, field] of Object.entries(named(now).properties ?? {})) {
      if (name in properties) keepName(structuredClone(field.items), properties[name].items);
      else properties[name] = { ...field, default: undefined };
    }
    now.$ref = was.$ref;
  }

  for (const [path, item] of Object.entries(contract.paths)) {
    for (const [method, operation] of Object.entries(item)) {
      const old = released.operations[path]?.[method];
      if (!old) continue;
      const idOf = (parameter) => parameter.name ?? parameter.$ref;
      operation.parameters?.sort(inOrderOf(old.parameters, idOf));
      const jsonOf = (part) => part?.content?.['application/json']?.schema;
      keepName(jsonOf(operation.requestBody), { $ref: old.body });
      for (const [status, reply] of Object.entries(operation.responses))
        keepName(jsonOf(reply), { $ref: old.replies[status] });
    }
  }
  keepFieldOrder(contract, released);
}

/**
 * Puts each schema's released fields first, in their released order. Kotlin's `nulls` follows them unless the record
 * lists it, because a field that is added later must not take its position in a constructor.
 */
export function keepFieldOrder({ components: { schemas } }, released) {
  for (const [name, fields] of Object.entries(released.fields)) {
    if (!schemas[name]?.properties) continue;
    const order = inOrderOf([...fields, 'nulls'], ([field]) => field);
    schemas[name].properties = Object.fromEntries(Object.entries(schemas[name].properties).sort(order));
  }
}

/** Returns a comparator that follows the order of `names`, and puts other items last. */
function inOrderOf(names, nameOf) {
  const positionOf = (one) => names.indexOf(nameOf(one)) + 1 || names.length + 1;
  return (a, b) => positionOf(a) - positionOf(b);
}
