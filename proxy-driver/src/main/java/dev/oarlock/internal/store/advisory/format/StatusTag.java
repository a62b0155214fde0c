package dev.oarlock.internal.store.advisory.format;

/** A tag that says something about a connection. */
public enum StatusTag {
  /**
   * It has a statement under way. The detail is a {@link PreemptionMode}, and the value counts
   * statements.
   */
  STATEMENT(0),
  /** It has taken a lock in the way of the stuck statement that has the same slot and value. */
  NOTICE(1),
  /**
   * It has been waiting since this millisecond of the server's clock. With a detail of {@link
   * #REQUEST}, it has its holder's slot and a random value instead, and is there to be waited on.
   */
  TICKET(2),
  /** Its {@code idle_timeout} in milliseconds. */
  IDLE_LIMIT(3),
  /** It keeps its locks in a JVM, of which the value is a random name. */
  IN_JVM(4),
  /** It keeps its locks here, in the {@link LockTag#FORMAT} that the value gives. */
  IN_POSTGRES(5),
  /**
   * Its transaction has kept something at the {@link LockTag#level} in the detail. The value counts
   * transactions, so that a waiter never sleeps on the next one.
   */
  TRANSACTION(6);

  public static final int REQUEST = 1;

  private final int number;

  StatusTag(int number) {
    this.number = number;
  }

  public LockTag tag(long value) {
    return tag(0, 0, value);
  }

  public LockTag tag(int detail, int slot, long value) {
    return new LockTag(LockTag.Phase.STATUS, number, 0, detail, slot, value & 0xFFFF_FFFFL);
  }

  public static AdvisoryLock noticeTo(LockTag statement) {
    return NOTICE.tag(0, statement.slot(), statement.low()).asLock();
  }

  public static boolean isRequest(LockTag tag) {
    return TICKET.is(tag) && tag.detail() == REQUEST;
  }

  public boolean is(LockTag tag) {
    return tag.phase() == LockTag.Phase.STATUS && tag.subject() == number;
  }
}
