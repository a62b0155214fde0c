package dev.oarlock.internal.lock;

import java.util.List;

/** Finds out who holds a record among owners that have not listed theirs. */
@FunctionalInterface
public interface RowProbe {
  /**
   * The suspects that a request has to wait for.
   *
   * @param isGuess whether it really waits for only one of them, and it is not known which
   */
  record Finding(List<Grant> holders, boolean isGuess) {
    public static final Finding NOBODY = new Finding(List.of(), false);
  }

  /** Returns those of the suspects that hold the claimed record; when in doubt, more. */
  List<Grant> holders(TableLocks table, Claim claim, List<Grant> suspects);

  /** The same, for a probe that can tell when it is guessing. */
  default Finding examine(TableLocks table, Claim claim, List<Grant> suspects) {
    return new Finding(holders(table, claim, suspects), false);
  }
}
