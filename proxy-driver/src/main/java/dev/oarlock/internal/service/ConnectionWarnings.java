package dev.oarlock.internal.service;

import dev.oarlock.internal.call.Operation;
import java.sql.SQLWarning;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Warnings that have no statement to go on, such as the typed API's. They go to the connection.
 * Thread-safe.
 */
public final class ConnectionWarnings {
  private final AtomicReference<@Nullable SQLWarning> first = new AtomicReference<>();

  public void add(SQLWarning warning) {
    SQLWarning earlier = first.compareAndExchange(null, warning);
    if (earlier != null) {
      earlier.setNextWarning(warning);
    }
  }

  /** Replaces them with those of a call, if it has any. */
  void replaceWithThoseOf(Operation operation) {
    if (operation.warnings() != null) {
      first.set(operation.warnings());
    }
  }

  /** Returns those that have not been taken yet. */
  public @Nullable SQLWarning take() {
    return first.getAndSet(null);
  }
}
