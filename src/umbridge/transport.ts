// One HTTP exchange, with no time limit of its own. Node's fetch gives up on any reply that takes five minutes, which
// a cluster's queue often does, so Node's http module is used where there is one.

export interface Reply {
  readonly status: number;
  readonly text: string;
}

/** A POST, or a GET if there is no body. It rejects if no whole reply comes, or if the signal fires. */
export type Send = (path: string, body: string | undefined, signal: AbortSignal) => Promise<Reply>;

/** In milliseconds. Probes keep a firewall from dropping a silent connection, and find a host that has vanished. */
const PROBE_DELAY = 60_000;

export function createTransport(url: string, given: Record<string, string>): Send {
  const headers = { "content-type": "application/json", ...given };
  const methodOf = (body: string | undefined): string => (body === undefined ? "GET" : "POST");
  const { process } = globalThis;
  const http = url.startsWith("https:") ? process?.getBuiltinModule?.("https") : process?.getBuiltinModule?.("http");
  if (!http) {
    return async (path, body, signal) => {
      const response = await fetch(url + path, { method: methodOf(body), headers, body, signal, redirect: "manual" });
      return { status: response.status, text: await response.text() };
    };
  }

  const agent = new http.Agent({ keepAlive: true, maxFreeSockets: Infinity });
  return (path, body, signal) =>
    new Promise((resolve, reject) => {
      const request = http.request(url + path, { method: methodOf(body), headers, agent, signal }, (response) => {
        let text = "";
        response.setEncoding("utf8");
        response.on("data", (chunk: string) => {
          text += chunk;
        });
        response.on("end", () => resolve({ status: response.statusCode ?? 0, text }));
        response.on("error", reject);
      });
      request.on("error", reject);
      request.setSocketKeepAlive(true, PROBE_DELAY);
      request.end(body);
    });
}
