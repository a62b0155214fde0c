package dev.oarlock.internal.plan;

import org.jspecify.annotations.Nullable;

/** The values bound to a statement's {@code ?}. */
public interface Parameters {
  /**
   * Returns null if the value is NULL, unset, or set in a way that may change it. Counts from 1.
   */
  @Nullable Object value(int index);
}
