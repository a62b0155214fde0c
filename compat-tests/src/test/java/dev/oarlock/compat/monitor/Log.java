package dev.oarlock.compat.monitor;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** Collects what Oarlock logs while it is open. Other tests log meanwhile too. Thread-safe. */
public final class Log extends Handler implements AutoCloseable {
  private final Logger logger = Logger.getLogger("dev.oarlock");
  private final List<String> lines = new CopyOnWriteArrayList<>();

  public Log() {
    logger.addHandler(this);
  }

  public List<String> about(String word) {
    return lines.stream().filter(line -> line.contains(word)).toList();
  }

  @Override
  public void publish(LogRecord record) {
    lines.add(record.getLevel() + " " + new SimpleFormatter().formatMessage(record));
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
  }
}
