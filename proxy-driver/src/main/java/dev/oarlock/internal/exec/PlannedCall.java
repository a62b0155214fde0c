package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.plan.Step;
import java.util.List;

/**
 * A call with its plan, and the locks that the plan calls for.
 *
 * @param generation that of the catalogue, when the plan was made
 * @param waits how often the connection had waited for a lock by then
 * @param wasInTransaction whether a transaction block was open, or JDBC was about to begin one
 */
record PlannedCall(
    SqlCall call,
    List<Step> steps,
    StatementLocks locks,
    long generation,
    long waits,
    boolean wasInTransaction) {
  /** The server refuses LOCK TABLE outside a transaction block. */
  boolean needsTransaction() {
    return !wasInTransaction && steps.size() == 1 && steps.get(0).tokens().is(0, "lock");
  }
}
