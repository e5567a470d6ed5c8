// Real UM-Bridge servers behind HAProxy, all on 127.0.0.1. setup.sh provides the programs.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export interface Cluster {
  readonly url: string;
  readonly servers: readonly ChildProcess[];
  stop(): Promise<void>;
}

const HOST = "127.0.0.1";
const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
export const PYTHON = pathOf("../../build/cluster/venv/bin/python");
const HAPROXY = pathOf("../../build/cluster/haproxy");

/** Starts a program that the kernel kills when this process ends, however it ends. */
export function launch(command: string[], environment: Record<string, string> = {}): ChildProcess {
  const env = { ...process.env, ...environment };
  return spawn("setpriv", ["--pdeathsig", "KILL", ...command], { env, stdio: ["ignore", "pipe", "inherit"] });
}

const hasEnded = (child: ChildProcess): boolean => child.exitCode !== null || child.signalCode !== null;

export async function kill(child: ChildProcess): Promise<void> {
  if (hasEnded(child)) return;
  child.kill("SIGKILL");
  await once(child, "exit");
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export async function untilListening(child: ChildProcess, port: number): Promise<void> {
  while (!hasEnded(child)) {
    await sleep(50);
    const socket = connect(port, HOST);
    const isOpen = await once(socket, "connect").then(Boolean, () => false);
    socket.destroy();
    if (isOpen) return;
  }
  throw new Error(`${child.spawnargs.join(" ")} ended before it listened.`);
}

async function portOf(server: ChildProcess): Promise<number> {
  for await (const line of createInterface(server.stdout as Readable)) return Number(line);
  throw new Error("A server ended before it listened. Has test/cluster/setup.sh been run?");
}

/** Each server takes one request at a time, and the rest queue in the balancer. */
function configuration(port: number, serverPorts: number[]): string {
  return `
global
  maxconn 256
  nbthread 1
defaults
  mode http
  timeout connect 10s
  timeout client 1h
  timeout server 1h
  timeout queue 1h
listen models
  bind ${HOST}:${port}
  balance leastconn
  option redispatch 1
  default-server maxconn 1 check inter 5s fall 1
${serverPorts.map((serverPort, index) => `  server model${index} ${HOST}:${serverPort}\n`).join("")}`;
}

/** `lives` holds, for the first servers, the evaluation in the middle of which each is killed. */
export async function startCluster(size: number, lives: number[] = []): Promise<Cluster> {
  const folder = mkdtempSync(join(tmpdir(), "active-smc-cluster-"));
  const servers = Array.from({ length: size }, (_, index) =>
    launch([PYTHON, pathOf("server.py"), ...lives.slice(index, index + 1).map(String)]),
  );
  const children = [...servers];
  const stop = async (): Promise<void> => {
    await Promise.all(children.map(kill));
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    const serverPorts = await Promise.all(servers.map(portOf));
    const port = await freePort();
    writeFileSync(join(folder, "haproxy.cfg"), configuration(port, serverPorts));
    const balancer = launch([HAPROXY, "-db", "-f", join(folder, "haproxy.cfg")]);
    children.unshift(balancer);
    await untilListening(balancer, port);
    return { url: `http://${HOST}:${port}`, servers, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
