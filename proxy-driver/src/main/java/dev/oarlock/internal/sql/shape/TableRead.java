package dev.oarlock.internal.sql.shape;

/**
 * A relation that a statement reads.
 *
 * @param guessed whether this is just an identifier that the parser did not account for
 */
public record TableRead(Name table, boolean only, boolean guessed) {}
