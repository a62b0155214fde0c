package dev.oarlock.compat.agent;

import static java.util.Comparator.comparingInt;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the JDKs on this machine: beside the running one, and in {@code JAVA_HOME*} variables. */
final class Jdks {
  private static final Pattern VERSION = Pattern.compile("JAVA_VERSION=\"(\\d+)");

  private Jdks() {}

  /** The newest one. Skips the test unless that has at least this version. */
  static Path newestFrom(int version) throws IOException {
    List<Path> homes = new ArrayList<>(List.of(Jvm.THIS_JDK));
    // On macOS each is in NAME/Contents/Home.
    Path inner = Path.of(Jvm.THIS_JDK.endsWith("Contents/Home") ? "Contents/Home" : "");
    Path installed = inner.toString().isEmpty() ? Jvm.THIS_JDK : Jvm.THIS_JDK.resolve("../..");
    try (Stream<Path> siblings = Files.list(installed.normalize().getParent())) {
      siblings.forEach(sibling -> homes.add(sibling.resolve(inner)));
    }
    System.getenv().keySet().stream()
        .filter(name -> name.startsWith("JAVA_HOME"))
        .forEach(name -> homes.add(Path.of(System.getenv(name))));
    Path newest = homes.stream().max(comparingInt(Jdks::versionOf)).orElseThrow();
    assumeTrue(versionOf(newest) >= version, "There is no JDK " + version + " or newer here");
    return newest;
  }

  private static int versionOf(Path home) {
    Path release = home.resolve("release");
    try {
      Matcher version = VERSION.matcher(Files.isReadable(release) ? Files.readString(release) : "");
      return version.find() ? Integer.parseInt(version.group(1)) : 0;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
