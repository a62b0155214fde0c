package dev.oarlock.internal.cli;

import picocli.CommandLine.TypeConversionException;

/** Where a command is to look. */
sealed interface Address {
  String PID = "[0-9]{1,18}";
  String HELP =
      "The process id of a JVM on this machine, as from jps; or the JDBC URL of a database whose applications use coordination=postgres. "
          + "The user and password may come from PGUSER, PGPASSWORD, PGPASSFILE or ~/.pgpass.";

  Target open();

  /** A JVM on this machine. */
  record Pid(long pid) implements Address {
    @Override
    public JvmTarget open() {
      return new JvmTarget(pid);
    }
  }

  /** A database, by its {@code jdbc:oarlock:} URL. */
  record Url(String url) implements Address {
    @Override
    public Target open() {
      return new ServerTarget(Login.connect(url));
    }
  }

  static Address parse(String text) {
    if (text.matches(PID)) {
      return new Pid(Long.parseLong(text));
    }
    if (!text.matches("(?s)jdbc:(oarlock:)?postgresql:.*")) {
      // It is not quoted, since it may hold a password.
      throw new TypeConversionException(
          "it is neither a process id nor a URL like jdbc:postgresql://host/database");
    }
    return new Url(text.replaceFirst("^jdbc:(oarlock:)?", "jdbc:oarlock:"));
  }
}
