import type { Probe } from '../dispatch/probe.js';
import { ROOT_ATTRIBUTES } from '../dispatch/products.js';

/** How long a server may work on one of the doctor's probes. */
export const PROBE_SECONDS = 2;

/** The doctor reads it anew, since it reports what the server says now. */
export const ROOT_DSE: Probe = { dn: '', timeLimit: PROBE_SECONDS, attributes: ROOT_ATTRIBUTES };
