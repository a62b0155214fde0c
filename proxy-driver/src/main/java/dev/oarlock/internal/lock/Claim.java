package dev.oarlock.internal.lock;

import org.jspecify.annotations.Nullable;

/**
 * What a lock is on, in which mode, and whose business its conflicts are.
 *
 * @param mode for a claim on records, their intent mode
 * @param record set if and only if the scope is {@link Scope#RECORD}
 */
public record Claim(Kind kind, Scope scope, TableMode mode, @Nullable RecordId record) {

  /** Whose business a conflict is. */
  public enum Kind {
    /** The server has this lock too, and settles its conflicts with others of its kind. */
    MIRRORED,
    /** Held like a mirrored lock, but when it is asked for, every conflict is settled here. */
    STRICT,
    /** Exists only here. */
    APPLICATION
  }

  /** What part of the table is meant. */
  public enum Scope {
    TABLE,
    /** The table, by a mirrored lock that is an application lock towards readers. */
    TABLE_AND_READERS,
    /** A handle on the table, which keeps out nothing but an application exclusive lock. */
    HANDLE,
    RECORD,
    /**
     * Whichever records a running statement comes across, except those in {@link Held#avoided()}.
     * It waits for no record lock, and holds back application locks on all other records.
     */
    UNLOCKED_RECORDS,
    /**
     * The same for a statement that only inserts. It need not hold back a lock on a record that
     * exists, which a {@link RowProbe} can tell.
     */
    NEW_RECORDS,
    /**
     * The table, for a statement that may do away with keys. It waits for the running inserts that
     * its owner's locks got past, which could otherwise go on to take a key that is still locked.
     */
    REMOVALS,
    /**
     * Whichever records a running statement comes across. It conflicts with all application record
     * locks.
     */
    ANY_RECORD,
    /** Records that a finished statement holds in the server. A {@link RowProbe} can tell which. */
    UNLISTED_RECORDS,
    /** The same, where some may have keys that nobody else can see yet. */
    UNLISTED_NEW_RECORDS;

    public boolean isUnknownRecords() {
      return this != RECORD && !isWholeTable();
    }

    /** Whether the holder may have made keys that a probe cannot see. */
    public boolean mayHideKeys() {
      return isUnknownRecords() && this != UNLISTED_RECORDS;
    }

    public boolean isWholeTable() {
      return this == TABLE || this == TABLE_AND_READERS || this == HANDLE || this == REMOVALS;
    }

    boolean isRunning() {
      return avoidsLockedRecords() || this == ANY_RECORD;
    }

    public boolean avoidsLockedRecords() {
      return this == UNLOCKED_RECORDS || this == NEW_RECORDS;
    }

    public boolean mayRemoveKeys() {
      return this == REMOVALS || this == ANY_RECORD;
    }
  }

  public static Claim onTable(Kind kind, TableMode mode) {
    return new Claim(kind, Scope.TABLE, mode, null);
  }

  public static Claim onRecord(Kind kind, RecordId record, RecordMode mode) {
    return new Claim(kind, Scope.RECORD, mode.intent(), record);
  }

  public static Claim onRecords(Kind kind, Scope scope, RecordMode mode) {
    return new Claim(kind, scope, mode.intent(), null);
  }

  /** The mode in which it holds records, if its scope is records. */
  public RecordMode recordMode() {
    return mode == TableMode.INTENT_READ ? RecordMode.READ : RecordMode.WRITE;
  }

  /** The mode as users see it: the record's for a record, else the table's. */
  public String modeName() {
    return record == null ? mode.toString() : recordMode().toString();
  }

  public boolean isApplicationLock() {
    return kind == Kind.APPLICATION;
  }

  /** Whether some of what it keeps out is not kept out by the server. */
  boolean existsOnlyHere() {
    return isApplicationLock() || scope == Scope.TABLE_AND_READERS;
  }

  /** Whether it can conflict with another of its sort only by being on the same record. */
  boolean isNarrow() {
    return scope == Scope.RECORD
        || (scope == Scope.TABLE && !mode.isStrong() && !isApplicationLock());
  }

  /** Whether asking for this claim has to wait for another owner's, held or asked for earlier. */
  public boolean conflictsWith(Claim other) {
    return conflictsOnTable(other) || conflictsOnRecords(other);
  }

  public boolean conflictsOnTable(Claim other) {
    return !mode.isCompatibleWith(other.mode)
        && (other.scope != Scope.HANDLE || isApplicationLock())
        && (settledHere(other) || stopsReader(other) || other.stopsReader(this));
  }

  private boolean conflictsOnRecords(Claim other) {
    if (!meetsOnRecords(other)) {
      return false;
    }
    if (record != null && other.record != null) {
      return settledHere(other)
          && (record.equals(other.record) || !record.space().equals(other.record.space()));
    }
    return isApplicationLock()
        ? other.scope == Scope.UNLOCKED_RECORDS || other.scope == Scope.ANY_RECORD
        : scope == Scope.ANY_RECORD && other.isApplicationLock();
  }

  /** Whether both are on records, in modes that would conflict on the same record. */
  public boolean meetsOnRecords(Claim other) {
    return !scope.isWholeTable()
        && !other.scope.isWholeTable()
        && (mode == TableMode.INTENT_WRITE || other.mode == TableMode.INTENT_WRITE);
  }

  public boolean settledHere(Claim other) {
    return kind != Kind.MIRRORED || other.isApplicationLock();
  }

  /** Records that both name are taken to be the same. An insert seldom meets another's row. */
  boolean mayWaitInServerFor(Claim held) {
    return !held.isApplicationLock()
        && held.scope != Scope.HANDLE
        && (!mode.isCompatibleWith(held.mode)
            || (meetsOnRecords(held) && scope != Scope.NEW_RECORDS));
  }

  private boolean stopsReader(Claim other) {
    // Code that may write any record may also turn out only to read, which the server would allow.
    return scope == Scope.TABLE_AND_READERS
        && (other.mode == TableMode.ACCESS || other.scope == Scope.ANY_RECORD);
  }
}
