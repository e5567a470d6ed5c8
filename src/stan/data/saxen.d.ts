// The part of saxen that is used. The package has no types of its own.
declare module "saxen" {
  type Decode = (text: string) => string;
  export class Parser {
    on(
      event: "openTag",
      handle: (name: string, attributes: () => Record<string, string>, decode: Decode) => void,
    ): void;
    on(event: "text", handle: (text: string, decode: Decode) => void): void;
    on(event: "closeTag" | "cdata", handle: (nameOrText: string) => void): void;
    /** Throws if the XML is malformed. */
    parse(xml: string): void;
  }
}
