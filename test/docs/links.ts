const FENCED = /^ *(`{3,})[^`\n]*\n[\s\S]*?^ *\1`* *$/gm;

/** The targets of a Markdown page's links and images that have no scheme. Code holds no links. */
export function relativeLinks(markdown: string): string[] {
  const prose = markdown.replace(FENCED, "").replace(/`[^`]*`/g, "");
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)/g)].map(([, target]) => target).filter((to) => !/^\w+:/.test(to));
}

/** The anchors that GitHub gives a page's headings. A repeated heading gets a number. */
export function anchors(markdown: string): string[] {
  const slugs = [...markdown.replace(FENCED, "").matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{Nd} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}
