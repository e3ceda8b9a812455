// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef SERVICES_NETWORK_PAGE_LOAD_BINDING_H_
#define SERVICES_NETWORK_PAGE_LOAD_BINDING_H_

#include "net/base/isolation_info.h"

namespace net {
class URLRequest;
}

namespace network {

class CookieSettings;

// Settles which page load the next hop of `request` belongs to. Must be called
// before every hop, the first included. A hop that may use the real cookie jar
// runs without its load key.
void BindHopToPageLoad(net::URLRequest& request,
                       const CookieSettings& settings);

// Returns the IsolationInfo of `request`, with its load key even if the current
// hop runs without.
net::IsolationInfo GetBoundIsolationInfo(const net::URLRequest& request);

}  // namespace network

#endif  // SERVICES_NETWORK_PAGE_LOAD_BINDING_H_
