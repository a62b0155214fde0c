package dev.oarlock.internal.lock;

import java.util.List;

/** Finds out who holds a record among owners that have not listed theirs. */
@FunctionalInterface
public interface RowProbe {
  /** Returns those of the suspects that hold the claimed record; when in doubt, more. */
  List<Grant> holders(TableLocks table, Claim claim, List<Grant> suspects);
}
