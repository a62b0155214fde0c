package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.store.advisory.format.PreemptionMode;

/**
 * How a statement is going to be sent.
 *
 * @param wary whether it wants to know if it is {@link StatementAcquirer#isContested contested}
 * @param enveloped whether an {@code SqlEnvelope} can go with it
 * @param mayReturnRows if so, the driver may send it apart from its envelope
 * @param script whether it is a script, which may begin and end transactions and savepoints
 * @param savepoints how many its transaction has set so far
 */
record SendOptions(
    PreemptionMode preemption,
    boolean wary,
    boolean enveloped,
    boolean mayReturnRows,
    boolean script,
    int savepoints) {}
