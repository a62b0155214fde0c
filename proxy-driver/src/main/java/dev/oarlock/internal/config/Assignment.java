package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Mistake.quote;

import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;

/**
 * One valid value for one setting.
 *
 * @param source where the user wrote it, to follow "in" in a message
 */
record Assignment(Address address, Object value, String source) {

  /** Reads a name that has no prefix, and its value. */
  static Assignment parse(String name, String text, String source) throws SQLException {
    Address address = Address.parse(name, source);
    ValueType<?> type = address.setting().type();
    Object value = type.read(text).orElse(null);
    if (value == null) {
      throw Mistake.in(
          source,
          "%s cannot be %s; expected %s"
              .formatted(Printable.of(address.toString()), quote(text), type.expected()));
    }
    return new Assignment(address, value, source);
  }
}
