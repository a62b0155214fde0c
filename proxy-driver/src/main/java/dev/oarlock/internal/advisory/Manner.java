package dev.oarlock.internal.advisory;

/**
 * How a statement is going to be sent.
 *
 * @param wary whether it wants to know if it is {@link Admission#isContested contested}
 * @param escorted whether an {@link Escort} can go with it
 * @param mayReturnRows if so, the driver may send it apart from its escort
 * @param script whether it may begin and end transactions and savepoints
 * @param savepoints how many its transaction has set so far
 */
public record Manner(
    Yield giving,
    boolean wary,
    boolean escorted,
    boolean mayReturnRows,
    boolean script,
    int savepoints) {}
