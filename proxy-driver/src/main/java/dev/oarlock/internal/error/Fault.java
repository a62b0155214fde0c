package dev.oarlock.internal.error;

import dev.oarlock.LockConflictException;
import dev.oarlock.internal.config.ErrorCodes;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.sql.SQLWarning;

/** Everything that Oarlock itself can refuse or warn of, with its SQLState and code. */
public enum Fault {
  // The state; FairCom's code and its name; Advantage's code; DataFlex's code.
  RECORD_LOCKED("55P03", 42, "DLOK_ERR", 5035, 42),
  TABLE_LOCKED("55P03", 1024, "DLKT_ERR", 5035, 1024),
  TABLE_LOCK_REFUSED("55P03", 1025, "TLOK_ERR", 5035, 1025),
  LOCK_TIMEOUT("55P03", 827, "UTIM_OUT", 827, 4106),
  DEADLOCK("40P01", 86, "DEAD_ERR"),
  OPEN_REFUSED("55006", 12, "FNOP_ERR", 7039, 12),
  HANDLE_NOT_OPEN("42704", 26, "FACS_ERR"),
  LOCK_REQUIRED("55000", 57, "DADV_ERR", 57, 4155),
  CO_FILE_OVER_RECURSIVE_LOCKS("55000", 998, "MUOP_RCR"),
  RECURSIVE_LOCK_ON_CO_FILE("55000", 999, "MLOK_ERR"),
  CO_FILE_MODE_FIXED("55000", 0, "MOFL_ERR"),
  NO_COORDINATION("55000"),
  BORROWER_GONE("55000"),
  NOT_SUPPORTED_HERE("55000"),
  NO_USABLE_ROW("24000"),
  DATA_NOT_KEPT("58030"),
  CANNOT_CONNECT("08001"),
  SERVER_REPLACED("57P01"),
  HANDLE_IN_USE("42710"),
  READ_ONLY("25006"),
  STALE_ROW("40001"),
  LOST_UPDATE("40001"),
  CANCELLED("57014"),
  SYNTAX("42601"),
  NO_SUCH_TABLE("42P01"),
  NOT_LOCKABLE("42809"),
  NO_PRIVILEGE("42501"),
  BAD_KEY("22023"),
  BAD_ARGUMENT("22023"),
  FAILED_TRANSACTION("25P02"),
  LIMIT("54000"),
  UNLOCK_DEFERRED("01000", -3, "UDLK_TRN"),
  RECORDS_SKIPPED("01000", 42, "DLOK_ERR"),
  NOT_LOCKED("01000");

  private final String sqlState;
  private final int faircom;
  private final String symbol;
  private final int advantage;
  private final int dataflex;

  Fault(String sqlState) {
    this(sqlState, 0, "");
  }

  Fault(String sqlState, int faircom, String symbol) {
    this(sqlState, faircom, symbol, faircom, faircom);
  }

  Fault(String sqlState, int faircom, String symbol, int advantage, int dataflex) {
    this.sqlState = sqlState;
    this.faircom = faircom;
    this.symbol = symbol;
    this.advantage = advantage;
    this.dataflex = dataflex;
  }

  public String sqlState() {
    return sqlState;
  }

  public int code(ErrorCodes codes) {
    return switch (codes) {
      case FAIRCOM -> faircom;
      case ADVANTAGE -> advantage;
      case DATAFLEX -> dataflex;
    };
  }

  /**
   * Makes the error, for a fault whose code is the same for all vendors.
   *
   * @param values go into the format as {@link Printable} text
   */
  public SQLException exception(String format, Object... values) {
    return exception(ErrorCodes.FAIRCOM, Printable.format(format, values));
  }

  /** Makes the error from a message in which users' text is already {@link Printable}. */
  public SQLException exception(ErrorCodes codes, String message) {
    String labelled = labelled(codes, message);
    return sqlState.equals("55P03") || this == DEADLOCK
        ? new LockConflictException(labelled, sqlState, code(codes))
        : new SQLException(labelled, sqlState, code(codes));
  }

  public SQLWarning warning(String format, Object... values) {
    return new SQLWarning(
        labelled(ErrorCodes.FAIRCOM, Printable.format(format, values)), sqlState, faircom);
  }

  private String labelled(ErrorCodes codes, String message) {
    boolean named = !symbol.isEmpty() && code(codes) == faircom;
    return (named ? "Oarlock " + symbol : "Oarlock") + ": " + message;
  }
}
