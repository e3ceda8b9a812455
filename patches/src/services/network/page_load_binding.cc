// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "services/network/page_load_binding.h"

#include <memory>

#include "base/supports_user_data.h"
#include "base/unguessable_token.h"
#include "net/base/isolation_info.h"
#include "net/page_length/isolation.h"
#include "net/page_length/policy.h"
#include "net/page_length/site_keyed.h"
#include "net/url_request/url_request.h"
#include "services/network/page_load_storage_access.h"

namespace network {

namespace {

constexpr char kSuspendedKey[] = "SuspendedLoadKey";

// The load key of a request whose current hop may use the real jar.
struct SuspendedLoadKey : base::SupportsUserData::Data {
  explicit SuspendedLoadKey(const base::UnguessableToken& key) : key(key) {}

  const base::UnguessableToken key;
};

// Returns true if web content is about to reach a third party with no nonce.
// The browser's own requests have no initiator.
bool IsUnboundThirdPartyHop(const net::URLRequest& request) {
  const net::IsolationInfo& info = request.isolation_info();
  return !info.nonce() && info.top_frame_origin() &&
         !info.IsMainFrameRequest() && request.initiator() &&
         net::IsSubjectToStoragePolicy(*request.initiator()) &&
         net::IsThirdPartyTo(request.url(), *info.top_frame_origin());
}

}  // namespace

void BindHopToPageLoad(net::URLRequest& request,
                       const CookieSettings& settings) {
  if (request.GetUserData(kSuspendedKey)) {
    request.set_isolation_info(GetBoundIsolationInfo(request));
    request.RemoveUserData(kSuspendedKey);
  }
  if (net::PolicyUsesLoadKeys() && IsUnboundThirdPartyHop(request)) {
    request.set_isolation_info(
        net::WithVoidKeyIfUnbound(request.isolation_info()));
  }

  const net::IsolationInfo& info = request.isolation_info();
  if (!MayUseRealJar(settings, info, request.url(),
                     request.cookie_setting_overrides())) {
    return;
  }
  if (info.nonce()) {
    request.SetUserData(kSuspendedKey,
                        std::make_unique<SuspendedLoadKey>(*info.nonce()));
    request.set_isolation_info(net::WithoutLoadKey(info));
  } else if (net::IsConfinedToTopLevelSite(request.url(),
                                           request.cookie_partition_key())) {
    request.set_cookie_partition_key(
        net::GetUnconfinedPartition(*request.cookie_partition_key()));
  }
}

net::IsolationInfo GetBoundIsolationInfo(const net::URLRequest& request) {
  const auto* suspended =
      static_cast<const SuspendedLoadKey*>(request.GetUserData(kSuspendedKey));
  return suspended ? net::WithLoadKey(request.isolation_info(), suspended->key)
                   : request.isolation_info();
}

}  // namespace network
