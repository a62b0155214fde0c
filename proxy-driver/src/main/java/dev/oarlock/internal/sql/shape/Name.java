package dev.oarlock.internal.sql.shape;

import org.jspecify.annotations.Nullable;

/** The name of a relation or routine as the server reads it: unquoted, folded and truncated. */
public record Name(@Nullable String schema, String name) {
  @Override
  public String toString() {
    return schema == null ? name : schema + "." + name;
  }
}
