// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/memory_partition.h"

#include <map>
#include <utility>

#include "base/check.h"
#include "base/feature_list.h"
#include "base/no_destructor.h"
#include "base/unguessable_token.h"
#include "components/services/storage/public/mojom/session_storage_control.mojom.h"
#include "content/browser/dom_storage/dom_storage_context_wrapper.h"
#include "content/browser/process_lock.h"
#include "content/browser/security/cpsp/child_process_security_policy_impl.h"
#include "content/browser/storage_partition_impl.h"
#include "content/public/browser/browser_context.h"
#include "content/public/browser/page_load_partition.h"
#include "content/public/browser/storage_partition_config.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/dom_storage/session_storage_namespace_id.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"

namespace content::page_length {

namespace {

// The IDs of sessionStorage namespaces, by nonce and then by that of the tab.
using SessionNamespaces =
    std::map<base::UnguessableToken, std::map<std::string, std::string>>;

SessionNamespaces& GetSessionNamespaces() {
  static base::NoDestructor<SessionNamespaces> namespaces;
  return *namespaces;
}

}  // namespace

bool EndsWithItsPage(base::optional_ref<const base::UnguessableToken> nonce) {
  return nonce.has_value() && net::PolicyUsesLoadKeys();
}

bool IsKeptInMemory(const blink::StorageKey& key) {
  return EndsWithItsPage(key.nonce()) &&
         base::FeatureList::IsEnabled(
             net::features::kPageLengthInMemoryStorage);
}

bool AreBlobsKeptInMemory(ChildProcessId process) {
  return ChildProcessSecurityPolicyImpl::GetInstance()
             ->GetProcessLock(process)
             .embedder_isolation_info()
             .is_page_load() &&
         base::FeatureList::IsEnabled(net::features::kPageLengthInMemoryBlobs);
}

StoragePartitionImpl* GetPartitionFor(StoragePartition* partition,
                                      const blink::StorageKey& key) {
  auto* impl = static_cast<StoragePartitionImpl*>(partition);
  if (!IsKeptInMemory(key) || impl->GetConfig().in_memory()) {
    return impl;
  }
  BrowserContext* context = impl->browser_context();
  return static_cast<StoragePartitionImpl*>(
      context->GetStoragePartition(StoragePartitionConfig::Create(
          context, kPageLoadPartitionDomain, /*partition_name=*/"",
          /*in_memory=*/true)));
}

void BindSessionStorageArea(
    StoragePartition* partition,
    const blink::StorageKey& key,
    const std::string& tab_namespace_id,
    mojo::PendingReceiver<blink::mojom::StorageArea> receiver) {
  CHECK(IsKeptInMemory(key));
  storage::mojom::SessionStorageControl* control =
      GetPartitionFor(partition, key)
          ->GetDOMStorageContext()
          ->GetSessionStorageControl();
  std::string& id = GetSessionNamespaces()[*key.nonce()][tab_namespace_id];
  if (id.empty()) {
    id = blink::AllocateSessionStorageNamespaceId();
  }
  // Does nothing if the namespace exists.
  control->CreateNamespace(id);
  control->BindStorageArea(key, id, std::move(receiver));
}

std::vector<std::string> GetSessionNamespaceIds(
    const base::UnguessableToken& nonce) {
  std::vector<std::string> ids;
  const auto tabs = GetSessionNamespaces().find(nonce);
  if (tabs != GetSessionNamespaces().end()) {
    for (const auto& [tab_namespace_id, id] : tabs->second) {
      ids.push_back(id);
    }
  }
  return ids;
}

void ForgetSessionNamespaces(const base::UnguessableToken& nonce) {
  GetSessionNamespaces().erase(nonce);
}

}  // namespace content::page_length
