package dev.oarlock.internal.advisory;

import java.util.Arrays;

/**
 * Whether a statement that is stuck in the server may be passed. One that may looks for a {@link
 * Signal#NOTICE} as its last act, before anything of it can be committed.
 */
public enum Yield {
  NEVER(0),
  /** By whoever it is stuck behind. It then waits for that lock before it returns. */
  IN_CYCLE(1),
  /** It is all that its transaction has done, and is then undone and run again. */
  FREELY(2);

  final int number;

  Yield(int number) {
    this.number = number;
  }

  static Yield of(Mark statement) {
    return Arrays.stream(values())
        .filter(way -> way.number == statement.detail())
        .findFirst()
        .orElse(NEVER);
  }
}
