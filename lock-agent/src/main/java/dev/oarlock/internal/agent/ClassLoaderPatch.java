package dev.oarlock.internal.agent;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import net.bytebuddy.jar.asm.AnnotationVisitor;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.TypePath;
import net.bytebuddy.utility.OpenedClassReader;
import org.jspecify.annotations.Nullable;

/**
 * Copies {@link #share} to the end of {@code ClassLoader.findLoadedClass}, which every class loader
 * asks before it defines a class. All then see the agent's {@link Hook} and its copy of the public
 * API, whatever their order of delegation, and a driver that an application brings along is never
 * loaded.
 */
final class ClassLoaderPatch extends Patch {
  static final String CLASS = "java/lang/ClassLoader";
  static final String API = "dev.oarlock.";

  private static final String HOOK_NAME = "dev.oarlock.internal.agent.Hook";

  ClassLoaderPatch() {
    super("findLoadedClass", "(Ljava/lang/String;)Ljava/lang/Class;");
  }

  /**
   * Its parameters lie where the method has its own, and then its result. It can use nothing but
   * {@code java.base} and constants.
   */
  @SuppressWarnings("ReferenceEquality")
  static @Nullable Class<?> share(
      ClassLoader asked, @Nullable String name, @Nullable Class<?> found) {
    if (found == null
        && name != null
        && name.startsWith(API)
        && (name.lastIndexOf('.') == API.length() - 1 || name.equals(HOOK_NAME))) {
      ClassLoader system = ClassLoader.getSystemClassLoader();
      ClassLoader above = system;
      while (above != null && above != asked) {
        above = above.getParent();
      }
      // The system class loader and its parents would come back here.
      if (above == null) {
        try {
          return Class.forName(name, false, system);
        } catch (ClassNotFoundException notOarlocks) {
          // The loader looks for it as it always does.
        }
      }
    }
    return found;
  }

  @Override
  MethodVisitor change(MethodVisitor code) {
    Label end = new Label();
    return new MethodVisitor(api, code) {
      @Override
      public void visitInsn(int opcode) {
        if (opcode == Opcodes.ARETURN) {
          code.visitVarInsn(Opcodes.ASTORE, 2);
          code.visitJumpInsn(Opcodes.GOTO, end);
        } else {
          super.visitInsn(opcode);
        }
      }

      @Override
      public void visitMaxs(int stack, int locals) {
        code.visitLabel(end);
        Object[] arguments = {CLASS, "java/lang/String", "java/lang/Class"};
        code.visitFrame(Opcodes.F_NEW, 3, arguments, 0, null);
        copyShareTo(code);
        super.visitMaxs(stack, locals);
      }
    };
  }

  private void copyShareTo(MethodVisitor code) {
    MethodVisitor instructions =
        new MethodVisitor(api, code) {
          @Override
          public @Nullable AnnotationVisitor visitTypeAnnotation(
              int target, @Nullable TypePath path, String type, boolean visible) {
            return null;
          }

          @Override
          public void visitCode() {}

          @Override
          public void visitMaxs(int stack, int locals) {}

          @Override
          public void visitEnd() {}
        };
    ClassVisitor finder =
        new ClassVisitor(api) {
          @Override
          public @Nullable MethodVisitor visitMethod(
              int access, String name, String type, @Nullable String generic, String[] thrown) {
            return name.equals("share") ? instructions : null;
          }
        };
    try (InputStream self = ClassLoaderPatch.class.getResourceAsStream("ClassLoaderPatch.class")) {
      OpenedClassReader.of(self.readAllBytes())
          .accept(finder, ClassReader.EXPAND_FRAMES | ClassReader.SKIP_DEBUG);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
