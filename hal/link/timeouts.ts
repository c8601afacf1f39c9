/** Every wait on a link, in one place. */
export const TIMEOUTS = {
  /** How long a board may work on one request. Sent with it, as its deadline. */
  workMs: 200,
  /** Added to each attempt for USB latency and a busy host. */
  slackMs: 100,
  /** Sends of one request before the board counts as gone. */
  attempts: 10,
  /** How often an agent says that it is still making progress on a request. */
  workingMs: 100,
  /** No request is waited for longer, whatever the board says. */
  longestWorkMs: 600_000,
  /** Idle time before a heartbeat. */
  heartbeatMs: 1000,
  /** Waits before reopening double from the first figure to the second. */
  reopenFirstMs: 250,
  reopenMaxMs: 10_000,
} as const;
