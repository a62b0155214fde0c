package dev.oarlock.internal.call;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.plan.Parameters;
import dev.oarlock.internal.sql.text.Spliced;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The values of one execution. Immutable once it is handed to the session. */
public interface Arguments extends Parameters {
  /** For a statement that has none. */
  Arguments NONE = of(List.of());

  /** Sets one of the values on another statement, the way the application set it. */
  void bind(int index, PreparedStatement target, int targetIndex) throws SQLException;

  /** Arguments as {@code setObject} would set them. */
  static Arguments of(List<?> values) {
    return new Arguments() {
      @Override
      public @Nullable Object value(int index) {
        return index <= values.size() ? values.get(index - 1) : null;
      }

      @Override
      public void bind(int index, PreparedStatement target, int targetIndex) throws SQLException {
        if (index > values.size()) {
          throw Fault.BAD_ARGUMENT.exception("there is no value for parameter %s", index);
        }
        target.setObject(targetIndex, value(index));
      }
    };
  }

  /** The arguments with these indexes, in this order. */
  default Arguments pick(List<Integer> indexes) {
    Arguments all = this;
    return new Arguments() {
      @Override
      public @Nullable Object value(int index) {
        return all.value(indexes.get(index - 1));
      }

      @Override
      public void bind(int index, PreparedStatement target, int targetIndex) throws SQLException {
        all.bind(indexes.get(index - 1), target, targetIndex);
      }
    };
  }

  /** Sets the values for SQL that was made from the statement's. */
  default void bindAll(Spliced sql, PreparedStatement target) throws SQLException {
    for (int i = 0; i < sql.parameters().size(); i++) {
      bind(sql.parameters().get(i), target, i + 1);
    }
  }
}
