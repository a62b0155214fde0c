package dev.oarlock.manual;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A page of the manual. */
record Page(Path file, String text) {
  private static final Path ROOT = Path.of("..");

  static Page named(String name) {
    return at(ROOT.resolve("docs").resolve(name + ".md"));
  }

  static Page at(Path file) {
    try {
      return new Page(file.normalize(), Files.readString(file).replace("\r", ""));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Page readme() {
    return at(ROOT.resolve("README.md"));
  }

  /** The README, and all under docs. */
  static List<Page> all() throws IOException {
    try (Stream<Path> files = Files.list(ROOT.resolve("docs"))) {
      Stream<Page> docs = files.filter(file -> file.toString().endsWith(".md")).map(Page::at);
      return Stream.concat(Stream.of(readme()), docs).toList();
    }
  }

  /** The rows of the first table whose headings begin like this, without their backticks. */
  List<Map<String, String>> table(String headings) {
    List<List<String>> lines =
        text.lines()
            .dropWhile(line -> !line.startsWith(headings))
            .takeWhile(line -> line.startsWith("|"))
            .map(Page::cells)
            .toList();
    List<Map<String, String>> rows = new ArrayList<>();
    for (List<String> line : lines.subList(2, lines.size())) {
      Map<String, String> row = new LinkedHashMap<>();
      for (int i = 0; i < line.size(); i++) {
        row.put(lines.get(0).get(i), line.get(i));
      }
      rows.add(row);
    }
    return rows;
  }

  private static List<String> cells(String line) {
    return Arrays.stream(line.substring(1, line.length() - 1).split("(?<!\\\\)\\|", -1))
        .map(cell -> cell.replace("`", "").replace("\\|", "|").strip())
        .toList();
  }

  /** The first group of each match. */
  List<String> find(String regex) {
    return Pattern.compile(regex).matcher(text).results().map(found -> found.group(1)).toList();
  }

  /** What a link calls each of its headings. */
  List<String> anchors() {
    return find("(?m)^#+ (.*)").stream()
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  @Override
  public String toString() {
    return file.getFileName().toString();
  }
}
