package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Arguments;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.PSQLState;

/**
 * How one parameter was set.
 *
 * @param value what was given, or a {@link ReplayableStream} in place of a stream
 * @param asGiven whether it is sent as it is, with no conversion that could change it
 */
record Binding(@Nullable Object value, boolean asGiven, Setter setter) {

  /** Makes the application's call on a statement. */
  @FunctionalInterface
  interface Setter {
    void set(PreparedStatement target, int index) throws SQLException;
  }

  /** The bindings of one execution. */
  static final class All implements Arguments {
    private final @Nullable Binding[] bindings;

    All(@Nullable Binding[] bindings) {
      this.bindings = bindings.clone();
    }

    @Override
    public @Nullable Object value(int index) {
      Binding binding = at(index);
      return binding != null && binding.asGiven ? Values.plain(binding.value) : null;
    }

    @Override
    public void bind(int index, PreparedStatement target, int targetIndex) throws SQLException {
      Binding binding = at(index);
      if (binding == null) {
        // In the driver's words.
        throw new PSQLException(
            "No value specified for parameter " + index + ".", PSQLState.INVALID_PARAMETER_VALUE);
      }
      binding.setter.set(target, targetIndex);
    }

    /** Gets ready to bind all values again, and returns whether that can be done. */
    boolean keep() throws SQLException {
      for (Binding binding : bindings) {
        if (binding != null
            && !(binding.value instanceof ReplayableStream stream
                ? stream.keep()
                : Values.isKept(binding.value))) {
          return false;
        }
      }
      return true;
    }

    /** Whether the driver's statement still has all the values once it has sent them. */
    boolean outlastSending() {
      return Arrays.stream(bindings).allMatch(one -> one == null || Values.isKept(one.value));
    }

    private @Nullable Binding at(int index) {
      return index <= bindings.length ? bindings[index - 1] : null;
    }
  }
}
