package dev.oarlock.internal.advisory;

/**
 * The SQL that goes ahead of a statement and after it, in the same round trip.
 *
 * @param before statements, each with its semicolon; empty if there are none
 * @param after a query whose answer is an integer, and the end of any block that was begun before
 */
public record Escort(Calls before, int statementsBefore, Calls after) {}
