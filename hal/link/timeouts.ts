/** Every wait on a link, in one place. */
export const TIMEOUTS = {
  /** How long a board may work on one request. Sent with it, as its deadline. */
  workMs: 200,
  /** Added to each attempt for USB latency and a busy host. */
  slackMs: 100,
  /** Sends of one request before the board counts as gone. */
  attempts: 10,
  /** Idle time before a heartbeat. */
  heartbeatMs: 1000,
  /** Waits before reopening double from the first figure to the second. */
  reopenFirstMs: 250,
  reopenMaxMs: 10_000,
} as const;
