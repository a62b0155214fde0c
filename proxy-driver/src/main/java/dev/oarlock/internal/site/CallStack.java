package dev.oarlock.internal.site;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.text.Printable;
import java.lang.StackWalker.StackFrame;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The call stack of a statement, without Oarlock's frames. Depths count from the outermost frame.
 * Immutable.
 */
public final class CallStack {
  /** How a later stack of the same thread stands to this one. */
  public enum Order {
    /** One method has called both, the other from further down. */
    FOLLOWS,
    /** One method has called both, the other from further up: it has started over. */
    PRECEDES,
    /** One place has called both, as an executor calls its tasks, or a server its handlers. */
    UNRELATED
  }

  /** Where two stacks part: the depth of the innermost method that both are in. */
  public record Fork(int depth, Order order) {}

  private record Frame(
      String type, String method, int position, @Nullable String file, int line, Origin origin) {
    boolean isInMethodOf(Frame other) {
      return method.equals(other.method) && type.equals(other.type);
    }

    String qualifiedMethod() {
      return Printable.whole(type + "." + method);
    }

    /** Without line numbers, only the position in the bytecode tells two calls apart. */
    String text() {
      return qualifiedMethod()
          + (line < 0 || file == null
              ? "(@" + position + ")"
              : "(" + Printable.whole(file) + ":" + line + ")");
    }
  }

  private static final int FRAMES_CACHED = 50_000;
  private static final StackWalker WALKER =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

  /** Its values are the JDK's, so that it keeps no class loader alive. */
  private static final ClassValue<Integer> ORIGINS =
      new ClassValue<>() {
        @Override
        @SuppressWarnings("EnumOrdinal")
        protected Integer computeValue(Class<?> type) {
          return Origin.of(type.getName()).ordinal();
        }
      };

  private static final Origin[] BY_ORDINAL = Origin.values();
  private static final Cache<Long, CallStack> KNOWN =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(FRAMES_CACHED)
          .<Long, CallStack>weigher((hash, stack) -> stack.frames.size())
          .build();

  private final long hash;
  private final List<Frame> frames;
  private final Names ofApplication;
  private final Names ofLibraries;

  /** Some of the frames, innermost first, with the depth of each. */
  private record Names(List<String> texts, List<Integer> depths) {
    static Names of(List<Frame> frames, Origin origin) {
      List<Integer> depths =
          IntStream.iterate(frames.size() - 1, i -> i >= 0, i -> i - 1)
              .filter(i -> frames.get(i).origin == origin)
              .boxed()
              .toList();
      return new Names(depths.stream().map(i -> frames.get(i).text().intern()).toList(), depths);
    }

    /** At least one, if there is any. */
    List<String> downTo(int depth) {
      int count = Math.min(1, texts.size());
      while (count < texts.size() && depths.get(count) >= depth) {
        count++;
      }
      return texts.subList(0, count);
    }

    boolean startsWith(List<String> start) {
      return start.size() <= texts.size() && texts.subList(0, start.size()).equals(start);
    }
  }

  private CallStack(long hash, List<Frame> frames) {
    this.hash = hash;
    this.frames = frames;
    this.ofApplication = Names.of(frames, Origin.APPLICATION);
    this.ofLibraries = Names.of(ofApplication.texts.isEmpty() ? frames : List.of(), Origin.LIBRARY);
  }

  /** That of the current thread. */
  public static CallStack capture() {
    List<StackFrame> walked = new ArrayList<>(64);
    WALKER.forEach(walked::add);
    long hash = 0;
    for (StackFrame frame : walked) {
      Origin origin = originOf(frame);
      if (origin != Origin.OARLOCK) {
        // A method's name is the dear part, and the position nearly always settles it.
        long method = origin == Origin.APPLICATION ? frame.getMethodName().hashCode() : 0;
        hash =
            (hash + frame.getDeclaringClass().getName().hashCode()) * 0x9E3779B97F4A7C15L
                + (method << 16)
                + frame.getByteCodeIndex();
        hash ^= hash >>> 29;
        hash *= 0xBF58476D1CE4E5B9L;
      }
    }
    return KNOWN.get(hash, key -> new CallStack(key, framesOf(walked)));
  }

  private static Origin originOf(StackFrame frame) {
    return BY_ORDINAL[ORIGINS.get(frame.getDeclaringClass())];
  }

  private static List<Frame> framesOf(List<StackFrame> walked) {
    List<Frame> frames = new ArrayList<>(walked.size());
    for (int i = walked.size() - 1; i >= 0; i--) {
      StackFrame frame = walked.get(i);
      if (originOf(frame) != Origin.OARLOCK) {
        frames.add(
            new Frame(
                frame.getClassName(),
                frame.getMethodName(),
                frame.getByteCodeIndex(),
                frame.getFileName(),
                frame.getLineNumber(),
                originOf(frame)));
      }
    }
    return frames;
  }

  public Fork forkWith(CallStack later) {
    int shared = Math.min(frames.size(), later.frames.size());
    for (int depth = 0; depth < shared; depth++) {
      Frame mine = frames.get(depth);
      Frame other = later.frames.get(depth);
      if (!mine.isInMethodOf(other)) {
        return new Fork(depth - 1, Order.UNRELATED);
      }
      if (mine.position != other.position) {
        return new Fork(
            depth,
            mine.origin == Origin.CONTAINER
                ? Order.UNRELATED
                : other.position > mine.position ? Order.FOLLOWS : Order.PRECEDES);
      }
    }
    return new Fork(shared - 1, Order.UNRELATED);
  }

  /**
   * The frames that name the statement, innermost first, as far out as a depth. They are the
   * application's, or a framework's on a thread that has none of those.
   */
  public List<String> names(int depth) {
    return names().downTo(depth);
  }

  private Names names() {
    return ofApplication.texts.isEmpty() ? ofLibraries : ofApplication;
  }

  /** Whether {@link #names} gives these for some depth. */
  public boolean isNamed(List<String> names) {
    return names.isEmpty() ? names().texts.isEmpty() : names().startsWith(names);
  }

  /** The class and name of the method at a depth. */
  public String methodAt(int depth) {
    return frames.get(depth).qualifiedMethod();
  }

  /** The depth of the outermost frame of a method; -1 if there is none. */
  public int depthOf(String qualifiedMethod) {
    for (int depth = 0; depth < frames.size(); depth++) {
      Frame frame = frames.get(depth);
      if (isMethod(qualifiedMethod, frame.type, frame.method)) {
        return depth;
      }
    }
    return -1;
  }

  public boolean isInAnyOf(Set<String> qualifiedMethods) {
    return qualifiedMethods.stream().anyMatch(method -> depthOf(method) >= 0);
  }

  /** Whether a text from {@link #methodAt} stands for this method. */
  public static boolean isMethod(String qualifiedMethod, String type, String method) {
    return qualifiedMethod.length() == type.length() + 1 + method.length()
        && qualifiedMethod.startsWith(type)
        && qualifiedMethod.endsWith(method);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof CallStack that && hash == that.hash;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(hash);
  }
}
