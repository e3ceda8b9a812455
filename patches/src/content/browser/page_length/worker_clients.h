// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_WORKER_CLIENTS_H_
#define CONTENT_BROWSER_PAGE_LENGTH_WORKER_CLIENTS_H_

namespace content {

class NavigationRequest;
class ServiceWorkerClient;

// Tells the network service which load a service worker's client is in, so that
// a request which the worker passes on for it gets that load's key. A client
// that is itself a third party needs none of this: its worker has the key.
namespace page_length {

// For the document that `navigation` is about to commit.
void BindWindowClient(NavigationRequest& navigation,
                      const ServiceWorkerClient& client);

// For a client that is getting a controller. Does nothing unless it is a
// dedicated worker.
void BindWorkerClient(const ServiceWorkerClient& client);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_WORKER_CLIENTS_H_
