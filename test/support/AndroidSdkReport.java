import com.android.repository.api.*;
import com.android.repository.impl.meta.SchemaModuleUtil;
import com.android.repository.io.FileOpUtils;
import com.android.sdklib.repository.AndroidSdkHandler;
import java.io.File;
import java.io.FileInputStream;
import java.util.List;

/** Prints what Google's library makes of each SDK folder or index file, in lines of tab-separated fields. */
public class AndroidSdkReport {
  static final ProgressIndicator WARNINGS =
      new ProgressIndicatorAdapter() {
        @Override
        public void logWarning(String message, Throwable cause) {
          print("warning", message);
        }

        @Override
        public void logError(String message, Throwable cause) {
          print("warning", message);
        }
      };

  public static void main(String[] paths) throws Exception {
    for (String path : paths) {
      File file = new File(path);
      if (file.isDirectory()) reportSdk(file);
      else reportIndex(file);
    }
  }

  static void reportSdk(File root) {
    RepoManager manager = AndroidSdkHandler.getInstance(root).getSdkManager(WARNINGS);
    for (LocalPackage found : manager.getPackages().getLocalPackages().values()) {
      License license = found.getLicense();
      boolean accepted = license != null && license.checkAccepted(root, FileOpUtils.create());
      print("installed", found.getPath(), found.getVersion(), license == null ? "" : license.getLicenseHash(), accepted);
    }
  }

  static void reportIndex(File index) throws Exception {
    List<SchemaModule> modules =
        List.of(
            RepoManager.getCommonModule(),
            RepoManager.getGenericModule(),
            AndroidSdkHandler.getCommonModule(),
            AndroidSdkHandler.getRepositoryModule(),
            AndroidSdkHandler.getAddonModule(),
            AndroidSdkHandler.getSysImgModule());
    var resolver = SchemaModuleUtil.createResourceResolver(new java.util.HashSet<>(modules), WARNINGS);
    var repository = (Repository) SchemaModuleUtil.unmarshal(new FileInputStream(index), modules, resolver, true, WARNINGS);
    for (RemotePackage offered : repository.getRemotePackage()) print("offered", offered.getPath(), offered.getVersion());
  }

  static void print(Object... fields) {
    StringBuilder line = new StringBuilder();
    for (Object field : fields) line.append(line.length() == 0 ? "" : "\t").append(field);
    System.out.println(line);
  }
}
