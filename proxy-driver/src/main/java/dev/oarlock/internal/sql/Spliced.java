package dev.oarlock.internal.sql;

import java.util.List;

/**
 * Changed SQL.
 *
 * @param parameters for each {@code ?} of the new text, its index in the original, counted from 1
 */
public record Spliced(String sql, List<Integer> parameters) {}
