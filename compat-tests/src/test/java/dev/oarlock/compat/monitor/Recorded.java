package dev.oarlock.compat.monitor;

import dev.oarlock.compat.harness.Database;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;

/** Makes a flight recording. */
final class Recorded {
  private Recorded() {}

  /**
   * Returns one database's events, all waits among them however short. Recordings take turns: each
   * start or dump begins a new chunk, which can cost another's event its pooled strings.
   */
  static synchronized List<RecordedEvent> during(Database database, Runnable work)
      throws IOException {
    Path file = Files.createTempFile("oarlock", ".jfr");
    try (Recording recording = new Recording()) {
      recording.enable("dev.oarlock.LockWait").withoutThreshold();
      recording.start();
      work.run();
      recording.dump(file);
      return RecordingFile.readAllEvents(file).stream()
          .filter(event -> event.getEventType().getName().startsWith("dev.oarlock."))
          .filter(event -> event.getString("database").equals(database.name()))
          .toList();
    } finally {
      Files.delete(file);
    }
  }
}
