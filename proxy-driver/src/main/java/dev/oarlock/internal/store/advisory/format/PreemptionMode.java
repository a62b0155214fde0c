package dev.oarlock.internal.store.advisory.format;

import java.util.Arrays;

/**
 * Whether a statement that is stuck in the server may be preempted. One that may looks for a {@link
 * StatusTag#NOTICE} as its last act, before anything of it can be committed.
 */
public enum PreemptionMode {
  NEVER(0),
  /** By whoever it is stuck behind. It then waits for that lock before it returns. */
  IN_CYCLE(1),
  /** It is all that its transaction has done, and is then undone and run again. */
  FREELY(2);

  public final int number;

  PreemptionMode(int number) {
    this.number = number;
  }

  public static PreemptionMode of(LockTag statement) {
    return Arrays.stream(values())
        .filter(mode -> mode.number == statement.detail())
        .findFirst()
        .orElse(NEVER);
  }
}
