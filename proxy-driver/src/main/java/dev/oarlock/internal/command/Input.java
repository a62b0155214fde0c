package dev.oarlock.internal.command;

import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.text.Dialect;
import java.sql.SQLException;

/** A string that the application gave to JDBC: SQL for the server, or a statement of Oarlock's. */
public sealed interface Input {
  String text();

  /** SQL for the server. */
  record Sql(String text, ParsedSql parsed) implements Input {}

  /** One of Oarlock's own statements. */
  record Own(String text, Command command, int parameterCount) implements Input {}

  /** One of Oarlock's own statements with a mistake, which is reported when it is executed. */
  record Invalid(String text, String message, String sqlState) implements Input {
    public SQLException error() {
      return new SQLException(message, sqlState);
    }

    /** The same, without a quote from the text. */
    public Invalid redacted() {
      return new Invalid(text, CommandParser.withoutPlace(message), sqlState);
    }
  }

  /** Reads any string, from any thread. */
  static Input of(String text, Dialect dialect) {
    return Inputs.read(text, dialect);
  }
}
