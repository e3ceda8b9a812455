// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_ISOLATION_H_
#define NET_PAGE_LENGTH_ISOLATION_H_

#include <optional>

#include "base/unguessable_token.h"
#include "net/base/isolation_info.h"
#include "net/base/net_export.h"
#include "net/base/network_anonymization_key.h"

class GURL;

// Every request of a page carries the page's load key in its IsolationInfo,
// even one to the top-level site, because it may be redirected. The functions
// here decide where the key applies, one hop at a time.

namespace net {

class URLRequest;

// Returns `info` with `key` as its nonce. Returns it unchanged if it is empty,
// has a nonce already, or describes a context that the policy leaves alone.
NET_EXPORT IsolationInfo WithLoadKey(const IsolationInfo& info,
                                     const base::UnguessableToken& key);

// Like WithLoadKey() with a new void key, if the policy uses load keys.
NET_EXPORT IsolationInfo WithVoidKeyIfUnbound(const IsolationInfo& info);

// Returns `info` without its load key. Any other nonce stays.
NET_EXPORT IsolationInfo WithoutLoadKey(const IsolationInfo& info);

// Returns true if `info` has a load key and `url` is a third party to its page.
NET_EXPORT bool IsKeyedHop(const IsolationInfo& info, const GURL& url);

// Returns the IsolationInfo that picks the cookie jar of a request to `url`.
NET_EXPORT IsolationInfo GetIsolationInfoForCookies(const IsolationInfo& info,
                                                    const GURL& url);

// Returns true if the current hop of `request` gets a page load's cookies.
NET_EXPORT bool UsesPageLoadJar(const URLRequest& request);

// Returns `info`, without its load key if its frame and all the frames above it
// are first parties.
NET_EXPORT IsolationInfo WithoutLoadKeyIfFirstParty(const IsolationInfo& info);

// Returns the IsolationInfo that picks the HTTP cache, sockets and TLS sessions
// of a request to `url`. A third party's request to the top-level site keeps
// its key: it could otherwise leave a mark in the cache for a later load.
NET_EXPORT IsolationInfo
GetIsolationInfoForNetworkState(const IsolationInfo& info, const GURL& url);

// The same for the current hop of `request`. It also keeps its key if a third
// party started or redirected it, and so chose its URL.
NET_EXPORT IsolationInfo
GetIsolationInfoForNetworkState(const URLRequest& request);

// Returns the key under which a preconnect to `url` will be of use, or nullopt
// if it goes to a third party and belongs to no page load.
NET_EXPORT std::optional<NetworkAnonymizationKey> GetKeyForPreconnect(
    const NetworkAnonymizationKey& key,
    const GURL& url);

// Returns false if a request to `url` must neither write nor read the HSTS
// state that the profile has learned from headers.
NET_EXPORT bool MayUseDynamicHsts(const IsolationInfo& info, const GURL& url);

}  // namespace net

#endif  // NET_PAGE_LENGTH_ISOLATION_H_
