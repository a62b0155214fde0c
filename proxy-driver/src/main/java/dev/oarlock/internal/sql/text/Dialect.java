package dev.oarlock.internal.sql.text;

/**
 * What decides how a text splits into tokens.
 *
 * @param parameters whether it is a PreparedStatement's, where {@code ?} is a parameter and {@code
 *     ??} the operator character
 * @param standardConformingStrings the server's setting: if off, a backslash escapes in any string
 */
public record Dialect(boolean parameters, boolean standardConformingStrings) {}
