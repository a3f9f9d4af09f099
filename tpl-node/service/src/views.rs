//! Views as the service makes them: into an unnamed temporary file, and verified before anything is
//! concluded from them.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use tpl_core::{Name, Result, Settings, Verifier, ViewRequest};

use crate::Service;
use tpl_treasury::{files, host};

impl Service {
    /// A request for all that `policy` may release now.
    pub(crate) fn view_request(&self, policy: &Name) -> Result<ViewRequest> {
        let mut request = ViewRequest::new(policy.as_str(), host::now()?);
        request.settings = self.settings()?;
        Ok(request)
    }

    /// The view's file, open at its start. A slow reader then holds up neither store nor anchors.
    pub(crate) fn view_file(&self, request: &ViewRequest) -> Result<File> {
        let failed = |error: std::io::Error| files::failed(self.node.folder(), &error);
        let view = self.node.view(request, &())?;
        let mut file = tempfile::tempfile_in(self.node.folder()).map_err(failed)?;
        let mut out = BufWriter::new(&file);
        self.node.read(|books| books.write_view(&view, &mut out, &()))?;
        out.flush().map_err(failed)?;
        drop(out);
        file.rewind().map_err(failed).map(|()| file)
    }

    /// Runs `work` with a verifier under the newest identity. Its sources and pins are the treasury's own.
    pub(crate) fn with_verifier<T>(&self, work: impl FnOnce(&Verifier<'_>) -> T) -> Result<T> {
        let identity = self.node.read(|books| Ok(books.identity()))?;
        let (registry, settings) = (self.node.ledger().registry(), self.settings()?);
        Ok(work(&Verifier::new(registry, Some(&identity), &settings, host::now()?)))
    }

    fn settings(&self) -> Result<Settings> {
        self.node.with_chain_source(self.config.settings())
    }
}
