package dev.oarlock.internal.site;

import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Interrupts;
import dev.oarlock.internal.threads.Scheduler;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the sites in memory and those in a file in step. Other JVMs, and people, may change the
 * file meanwhile, so each save reads it first. Trouble with the file is logged, and stops no
 * statement.
 *
 * <p>Thread-safe. JVMs take turns by a lock on a second file, since the first is replaced.
 */
final class SiteStore {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final Duration SOON = Duration.ofMillis(100);
  private static final long INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long LOCK_PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final Path given;
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private volatile long dueNanos = System.nanoTime();
  private @Nullable Sites sites;
  private String lastTrouble = "";

  SiteStore(Path file) {
    this.given = file;
  }

  /** Does nothing the second time. */
  synchronized void open(Sites inMemory) {
    if (sites == null) {
      sites = inMemory;
      sync();
    }
  }

  void syncIfDue(long nowNanos) {
    if (nowNanos - dueNanos > 0) {
      dueNanos = nowNanos + INTERVAL_NANOS;
      schedule(Duration.ofNanos(INTERVAL_NANOS));
    }
  }

  void syncSoon() {
    if (!scheduled.getAndSet(true)) {
      schedule(SOON);
    }
  }

  private void schedule(Duration delay) {
    Scheduler.later(
        delay,
        Scheduler.apart(
            () -> {
              scheduled.set(false);
              sync();
            }));
  }

  synchronized void sync() {
    try {
      Interrupts.setAsideFor(() -> sync(Objects.requireNonNull(sites)));
      lastTrouble = "";
    } catch (IOException | SecurityException e) {
      String trouble =
          e instanceof SiteFile.FormatException || e.getClass() == IOException.class
              ? String.valueOf(e.getMessage())
              : e.getClass().getSimpleName() + ": " + e.getMessage();
      if (!trouble.equals(lastTrouble)) {
        lastTrouble = trouble;
        LOG.log(
            System.Logger.Level.WARNING,
            Printable.format(
                "Oarlock keeps the sites that it learns in memory only, since it cannot use %s: %s",
                given, trouble));
      }
    }
  }

  private void sync(Sites memory) throws IOException {
    Path file = target(given);
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new IOException("it is not a regular file");
    }
    // A file that is shipped read-only has to load, and one that is up to date needs no lock.
    if (merge(memory, file, false)) {
      return;
    }
    if (Files.exists(file) && isReadOnly(file)) {
      // For the line that is damaged, if that is why it would be written.
      SiteFile.parse(contents(file));
      throw new IOException("it is read-only");
    }
    Files.createDirectories(Objects.requireNonNull(file.getParent()));
    try (FileChannel turn =
        FileChannel.open(
            sibling(file, ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      lock(turn);
      while (!merge(memory, file, true)) {
        // A person has saved it meanwhile.
      }
    }
  }

  /** A link has to stay one, also if the file that it names is not there yet. */
  private static Path target(Path path) throws IOException {
    try {
      return path.toRealPath();
    } catch (NoSuchFileException e) {
      return Files.isSymbolicLink(path)
          ? target(path.resolveSibling(Files.readSymbolicLink(path)))
          : path;
    }
  }

  /** Renaming would get past its permissions, and so would the superuser. */
  private static boolean isReadOnly(Path file) throws IOException {
    PosixFileAttributeView posix = Files.getFileAttributeView(file, PosixFileAttributeView.class);
    return !Files.isWritable(file)
        || (posix != null
            && !posix.readAttributes().permissions().contains(PosixFilePermission.OWNER_WRITE));
  }

  private static void lock(FileChannel turn) throws IOException {
    for (long start = System.nanoTime(); System.nanoTime() - start < LOCK_PATIENCE_NANOS; ) {
      try {
        if (turn.tryLock() != null) {
          return;
        }
      } catch (OverlappingFileLockException ofAnotherCopy) {
        // Another class loader of this JVM has it.
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
    }
    throw new IOException("another process keeps it locked");
  }

  /** Takes in the file's sites. Returns whether the file then has all that is in memory. */
  private static boolean merge(Sites memory, Path file, boolean mayWrite) throws IOException {
    byte[] contents = contents(file);
    Map<SiteKey, SiteFile.Entry> inFile = new HashMap<>();
    try {
      SiteFile.parse(contents).forEach(entry -> inFile.put(entry.key(), entry));
    } catch (SiteFile.FormatException e) {
      if (e.isNewer()) {
        throw e;
      } else if (mayWrite) {
        setAside(file, e);
      }
      return false;
    }
    inFile.forEach((key, entry) -> memory.add(key, entry.usage()));
    Map<SiteKey, SiteFile.Entry> merged = new HashMap<>(inFile);
    Map<Site, Site.Pending> pending = new HashMap<>();
    for (Site site : memory.all().values()) {
      SiteFile.Entry entry = inFile.get(site.key());
      if (entry != null) {
        site.takeIn(entry);
      } else if (contents.length > 0 && site.isSaved()) {
        // A person has deleted it.
        memory.remove(site);
        continue;
      }
      Site.Pending next = site.toSave();
      pending.put(site, next);
      merged.put(site.key(), next.entry());
    }
    boolean isUpToDate =
        (contents.length > 0 && merged.equals(inFile))
            || (mayWrite && replace(file, contents, SiteFile.format(merged.values())));
    if (isUpToDate) {
      pending.forEach(Site::saved);
    }
    return isUpToDate;
  }

  /** A missing file is as an empty one. */
  private static byte[] contents(Path file) throws IOException {
    try {
      return SiteFile.read(file);
    } catch (NoSuchFileException e) {
      return new byte[0];
    }
  }

  private static void setAside(Path file, SiteFile.FormatException damage) throws IOException {
    Path aside = sibling(file, ".damaged");
    for (int number = 2; Files.exists(aside); number++) {
      aside = sibling(file, ".damaged" + number);
    }
    try {
      Files.move(file, aside);
    } catch (IOException cannotMove) {
      throw damage;
    }
    LOG.log(
        System.Logger.Level.WARNING,
        Printable.format(
            "Oarlock has set the damaged file %s aside as %s, and has to learn again the sites that it had not loaded: %s",
            file, aside.getFileName(), String.valueOf(damage.getMessage())));
  }

  /** Returns false, and leaves it, if it has changed: an editor does not take the lock. */
  private static boolean replace(Path file, byte[] before, String text) throws IOException {
    Path next = sibling(file, ".new");
    Files.deleteIfExists(next);
    if (Files.exists(file)) {
      // For its permissions.
      Files.copy(file, next, StandardCopyOption.COPY_ATTRIBUTES);
    }
    try (FileOutputStream out = new FileOutputStream(next.toFile())) {
      out.write(text.getBytes(StandardCharsets.UTF_8));
      out.getFD().sync();
    }
    if (!Arrays.equals(before, contents(file))) {
      Files.delete(next);
      return false;
    }
    Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
    return true;
  }

  private static Path sibling(Path file, String suffix) {
    return file.resolveSibling(file.getFileName() + suffix);
  }
}
