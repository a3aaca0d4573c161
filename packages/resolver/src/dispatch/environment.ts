import { type Extension, withBuiltIns } from '@ldapurl/extensions';
import { type Clock, systemClock } from '../common/clock.js';
import { dial, lookUp } from '../connection/dial.js';
import { bind, type Dial, establish } from '../connection/establish.js';
import { dialWith } from '../connection/tunnel.js';
import { compilePolicy, type Rules } from '../policy/compile.js';
import type { Server } from '../policy/server.js';
import type { ResolverOptions } from '../policy/types.js';
import { Pool } from '../pool/pool.js';
import { Rejections } from '../pool/rejections.js';
import type { Connect } from '../pool/server-pool.js';
import type { ServerInfo } from './products.js';
import { RouteMemory } from './route-memory.js';

/** What all the calls of one resolver have in common. */
export interface Environment {
  readonly settings: ResolverOptions;
  readonly rules: Rules;
  readonly plugins: readonly Extension[];
  readonly clock: Clock;
  readonly pool: Pool;
  readonly rejections: Rejections;
  /** The servers that needed paging, which would otherwise send the start of every large answer twice. */
  readonly pagingMemory: RouteMemory<true>;
  readonly serverInfos: RouteMemory<ServerInfo>;
}

/** How servers are found and reached. The simulation supplies a network of its own. */
export interface Network {
  readonly dial: Dial;
  lookUp(server: Server, rules: Rules): Promise<readonly string[]>;
}

function networkOf({ createConnection }: ResolverOptions): Network {
  if (!createConnection) return { dial, lookUp };
  // The name stands in for its addresses, which only the other end of the tunnel knows.
  return { dial: dialWith(createConnection), lookUp: async ({ host }) => [host] };
}

export function createEnvironment(
  settings: ResolverOptions,
  network = networkOf(settings),
  clock = systemClock,
): Environment {
  const rules = compilePolicy(settings.policy, settings.mechanisms);
  const rejections = new Rejections(clock);
  const connect: Connect = async (route, { cancellation, overdue }) => {
    const setup = { rules, trace: settings.onTrace, cancellation };
    const rejectionsBefore = rejections.count;
    const connection = await establish(route, setup, network.dial, clock);
    try {
      if (route.credentials && !route.isUnbound)
        await rejections.guard(route, rejectionsBefore, cancellation, () => bind(connection, route, setup), overdue);
      return connection;
    } catch (error) {
      connection.destroy(error as Error);
      throw error;
    }
  };
  const plugins = withBuiltIns(settings.extensions);
  const pool = new Pool(connect, (server) => network.lookUp(server, rules), rules, clock);
  return {
    settings,
    rules,
    plugins,
    clock,
    pool,
    rejections,
    pagingMemory: new RouteMemory(),
    serverInfos: new RouteMemory(),
  };
}
