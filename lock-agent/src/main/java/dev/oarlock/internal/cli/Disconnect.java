package dev.oarlock.internal.cli;

import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command that frees a holder's locks in the only safe way: together with its connection. */
@Command(
    name = "disconnect",
    description = "Rolls back and ends one connection, which frees its locks.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class Disconnect implements Runnable {
  private record Match(Target.Database database, Party party) {}

  @Parameters(index = "0", paramLabel = "PID|URL", description = Address.HELP)
  private Address address;

  @Parameters(
      index = "1",
      paramLabel = "PROCESS",
      description = "The connection's process in PostgreSQL, as the locks command shows it.")
  private int process;

  @Override
  public void run() {
    if (process == Party.PREPARED) {
      throw Failure.usage(
          "a prepared transaction has no connection; end it with COMMIT PREPARED or ROLLBACK PREPARED");
    }
    try (Target target = address.open()) {
      Match match = find(target);
      match.database.disconnect(process);
      System.out.println(
          "Disconnected "
              + match.party.name()
              + ". Its uncommitted work is rolled back, and its locks are free.");
    }
  }

  /** A mistyped number must not end a connection that is in nobody's way. */
  private Match find(Target target) {
    List<Match> matches = new ArrayList<>();
    for (Target.Database database : target.databases()) {
      Party party = Party.allIn(database.locks()).get(process);
      if (party != null) {
        matches.add(new Match(database, party));
      }
    }
    if (matches.isEmpty()) {
      throw Failure.notFound(
          "process %s neither holds nor waits for a lock, and is left alone", process);
    }
    if (matches.stream().map(match -> match.database.server()).distinct().count() > 1) {
      throw Failure.of(
          "several servers have a process %s; end the right one with pg_terminate_backend",
          process);
    }
    // Of two copies of the driver in one JVM, the one whose connection it is lists its locks.
    return matches.stream()
        .filter(match -> match.party.awaited != null || !match.party.held.isEmpty())
        .findFirst()
        .orElse(matches.get(0));
  }
}
