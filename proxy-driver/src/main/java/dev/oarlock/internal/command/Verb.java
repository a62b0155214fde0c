package dev.oarlock.internal.command;

import java.util.List;
import java.util.Locale;

/** What one of Oarlock's own statements does. */
public enum Verb {
  LOCK_RECORD(
      "LOCK RECORD table (key, ...) [FOR READ | FOR WRITE] [RECURSIVE] [NOWAIT | WAIT [seconds]]"),
  LOCK_FILE("LOCK FILE table [FOR READ | FOR WRITE] [NOWAIT | WAIT [seconds]]"),
  UNLOCK_RECORD("UNLOCK RECORD table (key, ...)"),
  UNLOCK_FILE("UNLOCK FILE table"),
  UNLOCK_ALL("UNLOCK ALL"),
  OPEN_FILE("OPEN FILE table AS handle [EXCLUSIVE]"),
  ALTER_FILE("ALTER FILE handle MODE nodifusr | difusr | samusr_m | samusr_1"),
  CLOSE_FILE("CLOSE FILE handle"),
  READ_ONLY("READ ONLY table | *"),
  READ_WRITE("READ WRITE table | *"),
  LOAD_RECORD("LOAD RECORD table [(key, ...)] [WAIT [seconds]]"),
  UNLOAD_RECORD("UNLOAD RECORD table"),
  PUSH_RECORD("PUSH RECORD table"),
  POP_RECORD("POP RECORD table"),
  REREAD("REREAD table (key, ...)"),
  SHOW_FILE("SHOW FILE table"),
  SHOW_LOCKED_BY("SHOW LOCKED BY table [(key, ...)]"),
  SHOW_LOCKED_SET("SHOW LOCKED SET"),
  SHOW_LOCKS("SHOW LOCKS"),
  SHOW_LOST_UPDATES("SHOW LOST UPDATES"),
  EXPLAIN_LOCKS("EXPLAIN LOCKS statement"),
  SET("SET oarlock.name = value"),
  RESET("RESET oarlock.name"),
  SHOW("SHOW oarlock.name");

  private final String usage;

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> words;

  Verb(String usage) {
    this.usage = usage;
    this.words = List.of(name().toLowerCase(Locale.ROOT).split("_", -1));
  }

  public String usage() {
    return usage;
  }

  /** The words that the statement starts with. */
  List<String> words() {
    return words;
  }

  boolean isAboutSetting() {
    return this == SET || this == RESET || this == SHOW;
  }

  public boolean returnsRows() {
    return words.get(0).equals("show")
        || this == EXPLAIN_LOCKS
        || this == LOAD_RECORD
        || this == REREAD;
  }
}
