import java.io.BufferedOutputStream;
import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.util.concurrent.Callable;
import java.util.logging.Level;
import java.util.logging.Logger;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.sax.SAXResult;
import javax.xml.transform.stream.StreamSource;
import org.apache.fop.apps.Fop;
import org.apache.fop.apps.FopFactory;

/** Lays out a document, without the System.exit of FOP's own command. Arguments: XSL-FO, PDF. */
public final class FopBook implements Callable<Void> {
    private static final Logger LOG = Logger.getLogger("org.apache.fop"); // held, or it forgets its level

    private final File source, pdf;
    private final FopFactory factory;
    private final TransformerFactory transformers = TransformerFactory.newInstance();

    public FopBook(String[] args) {
        LOG.setLevel(Level.SEVERE);
        source = new File(args[0]);
        pdf = new File(args[1]);
        factory = FopFactory.newInstance(source.toURI());
    }

    @Override
    public Void call() throws Exception {
        try (OutputStream out = new BufferedOutputStream(new FileOutputStream(pdf))) {
            Fop fop = factory.newFop("application/pdf", out);
            transformers.newTransformer().transform(new StreamSource(source), new SAXResult(fop.getDefaultHandler()));
            System.out.println(fop.getResults().getPageCount() + " pages");
        }
        return null;
    }
}
