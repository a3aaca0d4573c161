// The bundle gives commander this empty module in place of node:child_process, whose loading takes a tenth of the command's time.
// commander imports it at start-up, but uses it only for subcommands that are separate programs.
export {};
