export const enum Exit {
  Done = 0,
  Invalid = 1,
  Usage = 2,
  Refused = 3,
  Failed = 4,
  Incomplete = 5,
  Rejected = 6,
  Interrupted = 130,
  Terminated = 143,
}

/** Ends the command with a message and an exit code. */
export class Stop extends Error {
  constructor(
    readonly exit: Exit,
    message: string,
  ) {
    super(message);
  }
}
