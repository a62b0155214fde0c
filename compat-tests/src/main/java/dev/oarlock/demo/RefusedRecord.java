package dev.oarlock.demo;

import dev.oarlock.LockConflictException;
import java.sql.SQLException;

/** A record lock that needs no transaction, and a refusal that says who holds it. */
final class RefusedRecord {
  private static final String RENAME = "UPDATE customer SET name = 'Anne' WHERE id = 42";

  private RefusedRecord() {}

  static void play(Shop shop) throws SQLException {
    System.out.printf("%n2. A record is locked with no transaction open.%n");
    try (Clerk billing = shop.clerk("billing");
        Clerk support = shop.clerk("support")) {
      billing.run("LOCK RECORD customer (42)");
      support.run("SET oarlock.on_conflict = fail");
      String refusal = refusalOfRename(support);
      Demo.check(refusal.contains(billing.name()), "the refusal does not name the holder");
      support.say("-> " + refusal);
      billing.run("UNLOCK RECORD customer (42)");
      support.run(RENAME);
      support.say("-> saved");
    }
  }

  private static String refusalOfRename(Clerk clerk) throws SQLException {
    try {
      clerk.run(RENAME);
    } catch (LockConflictException e) {
      return e.getSQLState() + " " + e.getMessage();
    }
    throw new IllegalStateException("The demo failed: a locked record was changed");
  }
}
