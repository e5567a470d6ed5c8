// AssemblyScript's `@inline` decorator on a function is not valid TypeScript, so no linter or
// formatter can read it. The kernels put the tag in the doc comment, and this turns it into the decorator.
import { Node, NodeKind } from "assemblyscript";
import { Transform } from "assemblyscript/transform";

const TAGGED = /@inline\s*\*\/\s*(export\s+)?$/;
const LOOK_BACK = 64;

export default class InlineTransform extends Transform {
  afterParse(parser) {
    for (const source of parser.sources.filter((file) => !file.isLibrary)) {
      for (const statement of source.statements) {
        if (statement.kind !== NodeKind.FunctionDeclaration) continue;
        const { range } = statement;
        if (!TAGGED.test(source.text.slice(Math.max(0, range.start - LOOK_BACK), range.start))) continue;
        statement.decorators = [Node.createDecorator(Node.createIdentifierExpression("inline", range), null, range)];
      }
    }
  }
}
