package dev.oarlock.internal.command;

import dev.oarlock.internal.sql.shape.Name;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One of Oarlock's own statements. Which parts it has depends on its verb. Immutable.
 *
 * @param table a table or handle; null for {@code *}
 * @param key empty if none is given
 * @param word a new handle, a co-file mode, a setting's name, or the statement to explain
 * @param value the seconds of WAIT, or a setting's value; null for a bare WAIT or for DEFAULT
 */
public record Command(
    Verb verb,
    @Nullable Name table,
    List<Value> key,
    Set<Option> options,
    String word,
    @Nullable Value value) {

  /** The optional words of a statement. */
  public enum Option {
    FOR_READ,
    RECURSIVE,
    NOWAIT,
    WAIT,
    EXCLUSIVE
  }

  /** A value in a statement. */
  public sealed interface Value {
    /** A string, a BigDecimal, a Boolean or NULL. */
    record Constant(@Nullable Object value) implements Value {}

    /** A {@code ?}, counted from 1. */
    record Parameter(int index) implements Value {}
  }

  public boolean has(Option option) {
    return options.contains(option);
  }

  /** The table or handle of a verb that always has one. */
  public Name subject() {
    return Objects.requireNonNull(table);
  }
}
