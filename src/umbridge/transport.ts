// One HTTP exchange, with no time limit of its own. Node's fetch gives up on any reply that takes five minutes, which
// a cluster's queue often does, so Node's http module is used where there is one.

export interface Reply {
  readonly status: number;
  readonly text: string;
  /** What a C++ model threw, which its server sends only in a header. */
  readonly exception?: string;
}

/** A POST, or a GET if there is no body. It rejects if no whole reply comes, or if the signal fires. */
export type Send = (path: string, body: string | undefined, signal: AbortSignal) => Promise<Reply>;

/** In milliseconds. Probes keep a firewall from dropping a silent connection, and find a host that has vanished. */
const PROBE_DELAY = 60_000;

/**
 * In milliseconds. UM-Bridge's C++ server and its balancer give each connection one of a few threads until it closes,
 * so an idle connection keeps other requests waiting.
 */
const LONGEST_IDLE = 20;
const EXCEPTION_HEADER = "exception_what";

export function createTransport(url: string, given: Record<string, string>): Send {
  const headers = { "content-type": "application/json", ...given };
  const methodOf = (body: string | undefined): string => (body === undefined ? "GET" : "POST");
  const { process } = globalThis;
  const http = url.startsWith("https:") ? process?.getBuiltinModule?.("https") : process?.getBuiltinModule?.("http");
  if (!http) {
    return async (path, body, signal) => {
      const response = await fetch(url + path, { method: methodOf(body), headers, body, signal, redirect: "manual" });
      const exception = response.headers.get(EXCEPTION_HEADER) ?? undefined;
      return { status: response.status, text: await response.text(), exception };
    };
  }

  const agent = new http.Agent({ keepAlive: true, maxFreeSockets: Infinity });
  /** The requests on new connections, which the server may have no thread for. */
  const newcomers = new Set<object>();
  let sweep: ReturnType<typeof setTimeout> | undefined;
  const closeIdle = (): void => {
    for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
  };
  // By the next turn of the event loop, a connection that is wanted has been taken again.
  agent.on("free", () => {
    clearTimeout(sweep);
    sweep = setTimeout(closeIdle, newcomers.size > 0 ? 0 : LONGEST_IDLE);
    sweep.unref?.();
  });
  return (path, body, signal) =>
    new Promise((resolve, reject) => {
      const request = http.request(url + path, { method: methodOf(body), headers, agent, signal }, (response) => {
        newcomers.delete(request);
        const exception = response.headers[EXCEPTION_HEADER]?.toString();
        let text = "";
        response.setEncoding("utf8");
        response.on("data", (chunk: string) => {
          text += chunk;
        });
        response.on("end", () => resolve({ status: response.statusCode ?? 0, text, exception }));
        response.on("error", reject);
      });
      if (!request.reusedSocket) newcomers.add(request);
      request.on("close", () => newcomers.delete(request)).on("error", reject);
      request.setSocketKeepAlive(true, PROBE_DELAY);
      request.end(body);
    });
}
