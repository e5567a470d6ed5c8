const EXTENSIONS = new Map([
  ["ts", "mts"],
  ["typescript", "mts"],
  ["js", "mjs"],
  ["javascript", "mjs"],
]);

/** The TypeScript and JavaScript blocks of a Markdown page, each with the line of its opening fence. */
export function codeBlocks(markdown: string) {
  const blocks = [];
  const lines = markdown.split(/\r?\n/);
  for (let start = 0; start < lines.length; start++) {
    const [, fence, language] = /^\s*(`{3,})\s*(\w*)[^`]*$/.exec(lines[start]) ?? [];
    if (!fence) continue;
    const closing = new RegExp(`^\\s*${fence}\`*\\s*$`);
    const end = lines.findIndex((line, index) => index > start && closing.test(line));
    if (end < 0) throw new Error(`The code block at line ${start + 1} is never closed.`);
    const extension = EXTENSIONS.get(language);
    if (extension) blocks.push({ line: start + 1, extension, code: lines.slice(start + 1, end).join("\n") });
    start = end;
  }
  return blocks;
}
