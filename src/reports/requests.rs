//! The list of requests that a pass carries out.

use std::{any::Any, sync::Arc};

use super::{erased::AnyRequest, request::Request};
use crate::error::{ErrorKind, Result};

/// A request on the list.
#[derive(Clone, Debug)]
pub(super) struct Listed {
    pub(super) request: Arc<dyn AnyRequest>,
    pub(super) necessity: Necessity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Necessity {
    /// The user has named the request, so it is an error if the input cannot give its report.
    Required,
    /// The request was added for its metrics, which are `NA` if the input cannot give its report.
    Optional,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Requests(pub(super) Vec<Listed>);

impl Listed {
    fn as_type<R: Request>(&self) -> Option<&R> {
        (&*self.request as &dyn Any).downcast_ref()
    }
}

impl Requests {
    pub(crate) fn push(&mut self, request: impl Request, necessity: Necessity) {
        self.0.push(Listed { request: Arc::new(request), necessity });
    }

    /// Removes any requests of the type `R`, and then adds `request` as a required one.
    pub(crate) fn set<R: Request>(&mut self, request: Option<R>) {
        self.0.retain(|it| it.as_type::<R>().is_none());
        request.into_iter().for_each(|request| self.push(request, Necessity::Required));
    }

    /// Removes and returns the request of the type `R`, if there is one.
    pub(crate) fn take<R: Request + Clone>(&mut self) -> Option<R> {
        self.get().cloned().inspect(|_| self.set::<R>(None))
    }

    pub(crate) fn append(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    /// Returns a list of the requests for which `is_kept` holds.
    pub(super) fn only(&self, is_kept: impl Fn(&dyn AnyRequest) -> bool) -> Self {
        Self(self.0.iter().filter(|it| is_kept(&*it.request)).cloned().collect())
    }

    /// Returns the requests of the type `R`.
    pub(crate) fn all<R: Request>(&self) -> impl Iterator<Item = &R> {
        self.0.iter().filter_map(Listed::as_type)
    }

    pub(crate) fn get<R: Request>(&self) -> Option<&R> {
        self.all().next()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn AnyRequest> {
        self.0.iter().map(|it| &*it.request)
    }

    pub(crate) fn required(&self) -> impl Iterator<Item = &dyn AnyRequest> {
        self.0.iter().filter(|it| it.necessity == Necessity::Required).map(|it| &*it.request)
    }

    pub(crate) fn suffixes(&self) -> Vec<String> {
        self.iter().flat_map(Request::suffixes).collect()
    }

    pub(crate) fn streamed_suffixes(&self) -> Vec<String> {
        self.iter().flat_map(Request::streamed_suffixes).collect()
    }

    pub(crate) fn possible_suffixes(&self) -> Vec<String> {
        self.iter().flat_map(Request::possible_suffixes).collect()
    }

    /// Returns whether the pass goes on when the input cannot give one of its reports. It does so if it
    /// has optional requests, since their metrics are of use without the rest.
    pub(crate) fn outlasts_failures(&self) -> bool {
        self.0.iter().any(|it| it.necessity == Necessity::Optional)
    }
}

/// Separates the two ways in which a request can fail. [`ErrorKind::Unsupported`] says that the input
/// cannot give the report, as when depth meets unsorted records. If the pass `outlasts_failures`, its message
/// becomes the inner error. Any other error, such as damage or a full disk, fails the whole input.
pub(super) fn excuse<T>(result: Result<T>, outlasts_failures: bool) -> Result<Result<T, String>> {
    match result {
        Err(error) if outlasts_failures && error.kind() == ErrorKind::Unsupported => {
            Ok(Err(error.to_string()))
        }
        result => result.map(Ok),
    }
}
